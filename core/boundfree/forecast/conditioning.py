"""Gives a model the samples that it fits best: the newest, of unit size, and no denser than they need be."""

import math
from collections.abc import Callable

import numpy as np

from boundfree.arrays import Doubles

Model = Callable[[Doubles, int], Doubles]

_FEWEST_SAMPLES = 8
_SHORTEST_HORIZON = 64  # a shorter forecast still needs this one's history to learn the signal
_WILDEST = 1e3  # times the largest sample
_KEPT_POWER = 0.99
_SAMPLES_PER_CYCLE = 2.5
_NOISE_MEDIANS = 15.0  # white noise passes this in one periodogram bin of 30,000
_SPLINE_DEGREE = 5


def history(horizon: int) -> int:
    """As much as SigExt reads, so that the methods compete on equal terms."""
    return math.ceil(5.25 * max(horizon, _SHORTEST_HORIZON))


def standardised(model: Model, x: Doubles, horizon: int, *, centre: bool = True) -> Doubles:
    """Run the model on x at unit power. A flat or tiny x keeps its level, and an explosion is cut off."""
    level = x[0] + (x - x[0]).mean()  # exact for a constant
    if len(x) < _FEWEST_SAMPLES or np.ptp(x) < 1e-300:
        return np.full(horizon, level)
    level = level if centre else 0.0
    peak = np.abs(x - level).max()
    scale = peak * np.sqrt(np.mean(((x - level) / peak) ** 2))
    with np.errstate(over="ignore", invalid="ignore"):
        made = scale * model((x - level) / scale, horizon)
    return np.asarray(level + np.nan_to_num(made).clip(-_WILDEST * peak, _WILDEST * peak))


def decimated(model: Model, x: Doubles, horizon: int, longest: int) -> Doubles:
    """Run the model, standardised, on at most `history(longest)` samples, so that its cost is bounded.

    A horizon beyond `longest` is forecast at a lower rate, as far as the signal's band allows. The lower rate
    is made of means over blocks that end on the newest sample: a longer filter would need the future.
    """
    recent = x[-history(horizon) :]
    factor = 1 if horizon <= longest else min(math.ceil(horizon / longest), _widest_block(recent))
    if factor == 1:
        return standardised(model, recent[-history(longest) :], horizon)
    count = min(len(recent) // factor, history(longest))
    past = recent[-count * factor :].reshape(count, factor).mean(axis=1)
    future = standardised(model, past, math.ceil(horizon / factor) + _SPLINE_DEGREE)
    lead_in = past[-_FEWEST_SAMPLES:]
    return _unblocked(np.concatenate((lead_in, future)), factor)[len(lead_in) * factor :][:horizon]


def periodogram(x: Doubles) -> Doubles:
    """The power at k / len(x) cycles per sample, of x tapered and without its level or scale."""
    centred = x - x.mean()
    return np.abs(np.fft.rfft(np.hanning(len(x)) * centred / (np.abs(centred).max() or 1.0))) ** 2


def _widest_block(x: Doubles) -> int:
    """The largest decimation that keeps nearly all the power that stands above the noise."""
    power = periodogram(x)
    running = np.cumsum(np.where(power > _NOISE_MEDIANS * np.median(power), power, 0))
    top = int(np.searchsorted(running, _KEPT_POWER * running[-1])) + 1
    return max(1, min(int(len(x) / (_SAMPLES_PER_CYCLE * top)), len(x) // _SHORTEST_HORIZON))


def _unblocked(means: Doubles, factor: int) -> Doubles:
    """The smooth signal with these block means: the slope of a spline through their running sum."""
    from scipy.interpolate import make_interp_spline

    running = np.concatenate(([0], np.cumsum(means - means[0])))
    spline = make_interp_spline(np.arange(len(running)), running, _SPLINE_DEGREE)
    return np.asarray(means[0] + factor * np.diff(spline(np.arange(len(means) * factor + 1) / factor)))
