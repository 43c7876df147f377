"""Believable beds, for the demo and the benchmarks. Nothing here comes from a real patient."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Wave = NDArray[np.float64]

FS = 125
UNITS = {"ppg": "a.u.", "resp": "Ω", "ecg": "mV", "abp": "mmHg"}

# Each bump of a beat: its place and its width as shares of the beat, and its height.
_PULSE = ((0.22, 0.085, 1.0), (0.36, 0.10, 0.35), (0.56, 0.12, 0.38))
_PRESSURE = ((0.16, 0.06, 0.85), (0.28, 0.08, 0.6), (0.50, 0.14, 0.38))
_COMPLEX = (
    (0.82, 0.03, 0.12),
    (0.97, 0.01, -0.12),
    (0.0, 0.014, 1.1),
    (0.035, 0.012, -0.25),
    (0.30, 0.055, 0.28),
)
_TEMPERAMENTS = ((72, 15), (96, 20), (58, 12), (124, 26), (84, 17), (66, 14))
_EPISODE_PERIOD_S = 110.0
_ARTEFACT_PERIOD_S = 170.0
_ARTEFACT_S = 3.0


class Moment(NamedTuple):
    """Signals by name, and the true rates per minute at each of their samples."""

    signals: dict[str, Wave]
    heart_rate: Wave
    resp_rate: Wave


class Bed:
    """One patient, whose rates drift, rise in episodes and sway with each breath, and who sometimes moves."""

    def __init__(self, number: int) -> None:
        self._random = np.random.default_rng(number)
        self._heart, self._breathing = np.multiply(
            _TEMPERAMENTS[number % len(_TEMPERAMENTS)], self._random.uniform(0.96, 1.04, 2)
        )
        self._offsets = self._random.uniform(0, 1000, 5)
        self._beats = self._breaths = 0.0
        self._next = 0

    def advance(self, count: int) -> Moment:
        """The next `count` samples of every signal, at FS."""
        t = (self._next + np.arange(count)) / FS
        drift, episode, movement = self._slow_changes(t)
        resp_rate = self._breathing * (1 + 0.06 * drift + 0.15 * episode)
        breaths = self._breaths + np.cumsum(resp_rate) / (60 * FS)
        lungs = np.sin(2 * np.pi * breaths) + 0.22 * np.sin(4 * np.pi * breaths - 0.6)
        heart_rate = self._heart * (1 + 0.03 * drift + 0.22 * episode + 0.02 * lungs)
        beats = self._beats + np.cumsum(heart_rate) / (60 * FS)
        self._next, self._beats, self._breaths = self._next + count, beats[-1], breaths[-1]
        noise = self._random.normal(size=(4, count))
        signals = {
            "ppg": 2 + (1 + 0.10 * lungs) * _beat(beats, _PULSE) + 0.08 * lungs + movement + 0.004 * noise[0],
            "resp": 0.6 * (1 + 0.1 * drift) * lungs
            + 0.02 * _beat(beats, _PULSE)
            + 0.2 * movement
            + 0.004 * noise[1],
            "ecg": (1 + 0.05 * lungs) * _beat(beats, _COMPLEX)
            + 0.03 * lungs
            + 0.15 * movement
            + 0.008 * noise[2],
            "abp": 68 + 12 * episode + (50 + 3 * lungs) * _beat(beats, _PRESSURE) + 0.15 * noise[3],
        }
        return Moment({name: wave.round(4) for name, wave in signals.items()}, heart_rate, resp_rate)

    def _slow_changes(self, t: Wave) -> tuple[Wave, Wave, Wave]:
        a, b, c, d, e = (t + offset for offset in self._offsets)
        drift = 0.6 * np.sin(2 * np.pi * a / 47) + 0.4 * np.sin(2 * np.pi * b / 19)
        episode = 0.5 + 0.5 * np.tanh(4 * (np.sin(2 * np.pi * c / _EPISODE_PERIOD_S) - 0.4))
        burst = np.sin(np.pi * np.minimum(d % _ARTEFACT_PERIOD_S / _ARTEFACT_S, 1)) ** 2
        return drift, episode, 1.2 * burst * np.sin(5.1 * e + 2 * np.sin(3.7 * e))


def _beat(beats: Wave, bumps: tuple[tuple[float, float, float], ...]) -> Wave:
    places, widths, heights = np.array(bumps).T[:, :, None]
    distances = (beats - places + 0.5) % 1 - 0.5
    return np.asarray((heights * np.exp(-0.5 * (distances / widths) ** 2)).sum(axis=0))
