"""Cuts a signal into frames at the lowest rate that still carries the band.

This is what keeps a 1,000 Hz channel nearly as cheap as a 125 Hz one. The filter runs on the extended
signal, so it puts no delay at the live edge.
"""

import math

import numpy as np

from boundfree.arrays import Doubles, Singles
from boundfree.jit import kernel
from boundfree.settings import Settings, fixed_hop, max_gap

GAUSSIAN_SIGMAS = 5.0
"""Beyond this many standard deviations the window is below 4e-6 of its peak, and is left out."""

MARGIN_RESOLUTIONS = 5.0
"""A component is felt this many spectral standard deviations away."""

_STOPBAND_DB = 80.0


class Framing:
    """Frames around every hop: low-passed, decimated, levelled, and scaled to suit float32.

    Args:
        settings: With a fixed hop.
        support_s: How far the window matters on each side of its centre. By default, the Gaussian's.
        top_hz: The highest frequency that must pass unharmed. By default, the band and its margin.

    Attributes:
        times: Seconds from the centre for each place in a frame; symmetric and of odd length.
        rate: The sampling rate within a frame, in Hz.
        reach: Samples that a frame reads on each side of its centre; at most half the window.
    """

    def __init__(
        self, settings: Settings, support_s: float | None = None, top_hz: float | None = None
    ) -> None:
        support = min(
            math.ceil((support_s or GAUSSIAN_SIGMAS * settings.sigma_s) * settings.fs), settings.half_window
        )
        top = (top_hz or settings.fmax + MARGIN_RESOLUTIONS * settings.resolution) / settings.fs
        self._hop = fixed_hop(settings)
        self._max_gap = max_gap(settings)
        self._decimation = _cheapest_decimation(top, support, settings.half_window, self._hop)
        self._taps = _lowpass(self._decimation, top)
        half = support // self._decimation
        places = np.arange(-half, half + 1, dtype=np.float64)
        # The level is taken under a taper much wider than the window, so slow rhythms leak little into it.
        taper = 1 + np.cos(np.pi * places / (half + 1))
        self._level_weights = taper / taper.sum() if settings.detrend else np.empty(0)
        self.rate = settings.fs / self._decimation
        self.times: Doubles = places / self.rate
        self.reach = half * self._decimation + len(self._taps) // 2

    def frames(self, signal: Doubles, count: int) -> tuple[Singles, Doubles]:
        """Frames within ±1, row i centred on `signal[reach + i * hop]`, and the scale taken out of each."""
        if len(signal) < (count - 1) * self._hop + 2 * self.reach + 1:
            raise IndexError(f"{len(signal)} samples are too few for {count} frames")
        frames, scales = np.empty((count, len(self.times)), np.float32), np.empty(count)
        _cut(
            signal,
            self._taps,
            self._decimation,
            self._hop,
            self._max_gap,
            self._level_weights,
            frames,
            scales,
        )
        return frames, scales


def _filter_half_length(decimation: int, top: float) -> int:
    """By Kaiser's rule. Only aliases that would land below `top` (in cycles per sample) need stopping."""
    if decimation == 1:
        return 0
    return math.ceil((_STOPBAND_DB - 7.95) / (14.36 * (1 / decimation - 2 * top)) / 2)


def _cheapest_decimation(top: float, support: int, half_window: int, hop: int) -> int:
    def multiplications(decimation: int) -> float:
        # Frames share their filtered samples only as far as the decimation and the hop have a divisor.
        filtering = 3 * support / math.gcd(decimation, hop) * 2 * _filter_half_length(decimation, top)
        return filtering + 200 * (support / hop + 1) * support / decimation

    fitting = (
        decimation
        for decimation in range(2, min(int(1 / (2.5 * top)), support // 4) + 1)
        if support + _filter_half_length(decimation, top) <= half_window
    )
    return min((1, *fitting), key=multiplications)


def _lowpass(decimation: int, top: float) -> Doubles:
    half = _filter_half_length(decimation, top)
    taps = np.sinc(np.arange(-half, half + 1) / decimation) * np.kaiser(
        2 * half + 1, 0.1102 * (_STOPBAND_DB - 8.7)
    )
    return np.asarray(taps / taps.sum())


@kernel
def _cut(
    signal: Doubles,
    taps: Doubles,
    decimation: int,
    hop: int,
    max_gap: int,
    level_weights: Doubles,
    frames: Singles,
    scales: Doubles,
) -> None:
    count, width = frames.shape
    spacing = math.gcd(decimation, hop)
    span = (width - 1) * decimation + len(taps)
    smooth = np.empty(((count - 1) * hop + (width - 1) * decimation) // spacing + 1)
    _filter(signal, taps, spacing, smooth)
    frame, stride = np.empty(width), decimation // spacing
    for row in range(count):
        shared, total = smooth[row * hop // spacing :], 0.0
        for place in range(width):
            frame[place] = shared[np.uint64(place * stride)]
            total += frame[place]
        if np.isnan(total):
            _filter(_mended(signal[row * hop : row * hop + span], max_gap), taps, decimation, frame)
        scales[row] = _normalise(frame, level_weights, frames[row])


@kernel
def _filter(signal: Doubles, taps: Doubles, spacing: int, smooth: Doubles) -> None:
    for point in range(len(smooth)):
        under, total = signal[point * spacing :], 0.0
        for tap in range(len(taps)):
            total += taps[tap] * under[tap]
        smooth[point] = total


@kernel
def _mended(samples: Doubles, max_gap: int) -> Doubles:
    """Short gaps bridged by a line; long ones, and those at either end, filled with the mean."""
    anchor, total, present = 0.0, 0.0, 0
    for value in samples:
        if not np.isnan(value):
            anchor = value if present == 0 else anchor  # so that the mean of a constant is exact
            total += value - anchor
            present += 1
    mended, previous = np.full(len(samples), anchor + total / max(present, 1)), -1
    for i, value in enumerate(samples):
        if np.isnan(value):
            continue
        if previous >= 0 and i - previous - 1 <= max_gap:
            for between in range(previous + 1, i):
                mended[between] = value + (samples[previous] - value) * (i - between) / (i - previous)
        mended[i], previous = value, i
    return mended


@kernel
def _normalise(frame: Doubles, level_weights: Doubles, out: Singles) -> float:
    """Remove level and scale while still in float64: raw counts can sit at 33,000."""
    level = 0.0
    if len(level_weights):
        centre = frame[len(frame) // 2]
        for place in range(len(frame)):
            level += level_weights[place] * (frame[place] - centre)
        level += centre
    scale = 0.0
    for place in range(len(frame)):
        scale += abs(frame[place] - level)
    gain = 1 / scale if scale > 1e-300 else 0.0
    for place in range(len(frame)):
        out[place] = (frame[place] - level) * gain
    return scale
