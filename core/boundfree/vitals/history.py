"""The rates through a whole recording."""

from collections.abc import Iterator

from boundfree.arrays import Doubles
from boundfree.continuity import Continuity
from boundfree.settings import Settings
from boundfree.vitals.reading import Reading, no_reading
from boundfree.vitals.tracker import Vitals


class RateReplay:
    """Gives the readings that a live stream would have given, without computing its columns."""

    def __init__(self, settings: Settings, start: int = 0) -> None:
        self._settings = settings
        self._continuity = Continuity(settings, start)
        self._vitals = Vitals(settings, start)
        self._observed = self._next = start

    def readings(self, samples: Doubles, step: int) -> Iterator[tuple[int, Reading]]:
        """Take the next samples, and yield (samples seen, reading) at every multiple of `step`."""
        while len(samples):
            count = min(step - self._next % step, len(samples))
            for start, clean in self._continuity.stretches(samples[:count]):
                if start != self._observed:
                    self._vitals = Vitals(self._settings, start)
                self._vitals.observe(clean)
                self._observed = start + len(clean)
            self._next += count
            samples = samples[count:]
            if self._next % step == 0:
                alive = self._continuity.alive
                yield (
                    self._next,
                    self._vitals.reading() if alive else no_reading(self._settings.signal, "no_signal"),
                )
