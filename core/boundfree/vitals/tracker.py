"""Follows the rates of one unbroken stretch of a signal."""

from boundfree.arrays import Doubles
from boundfree.settings import Settings
from boundfree.vitals.reading import Reading, no_reading


class Vitals:
    """Takes the stretch that begins at sample index `start`.

    Attributes:
        memory: Samples older than this no longer matter to it.
    """

    def __init__(self, settings: Settings, start: int) -> None:
        self._signal = settings.signal
        self.memory = round(60 * settings.fs)

    def observe(self, samples: Doubles) -> None:
        """Take the next samples: any number above zero, and none missing."""

    def reading(self) -> Reading:
        return no_reading(self._signal, "not_applicable")
