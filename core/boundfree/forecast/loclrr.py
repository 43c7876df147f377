"""The LocLRR SSA forecast (Golyandina and Shapoval), for sinusoids whose frequencies change slowly.

Each short segment obeys its own linear recurrence. The recurrences' roots are tracked and forecast, and each
future sample is made by the min-norm recurrence of the roots forecast for it.
"""

from functools import partial

import numpy as np

from boundfree.arrays import Doubles
from boundfree.checks import as_choice, as_integer
from boundfree.errors import InputError
from boundfree.forecast.conditioning import decimated, history, periodogram, standardised
from boundfree.forecast.method import Method
from boundfree.forecast.root_tracks import Roots, forecast_roots, local_roots
from boundfree.forecast.subspace import decompose, reconstruct, signal_rank

_LONGEST_AT_FULL_RATE = 80
_USUAL_SEGMENTS = (16, 80)
_SEGMENTS = (5, 1000)
_LONGEST_WINDOW = 200
_HIGHEST_RANK = 20
_HIGHEST_USUAL_RANK = 6
_FAINTEST_COMPONENT = 0.05  # of the strongest one's energy
_MOST_SAMPLES = 4000


def extend(
    x: Doubles,
    horizon: int,
    *,
    segment: int | None = None,
    window: int | None = None,
    rank: int | None = None,
    order: int | None = None,
    frequencies: str = "auto",
) -> Doubles:
    """Find `rank` (r) roots in each `segment` (Z) by ESPRIT with `window` (L); recur with `order` (m).

    `frequencies` are forecast by "regression" on time, by "ssa", or by whichever does better on their past.
    """
    rule = as_choice(frequencies, "frequencies", ("auto", "regression", "ssa"))
    if segment is window is rank is order is None:
        return decimated(partial(_forecast, rule=rule), x, horizon, _LONGEST_AT_FULL_RATE)
    recent = x[-_MOST_SAMPLES:]
    if window is not None:
        window = as_integer(window, "window", 3, _LONGEST_WINDOW)
    if segment is None:
        segment = 2 * window + 1 if window else _likely_segments(recent)[-1]
    segment = as_integer(segment, "segment", *_SEGMENTS)
    if len(recent) < segment:
        raise InputError("x", f"must hold segment = {segment} samples", len(x))
    window = as_integer(window or _usual_window(segment), "window", 3, segment - 1)
    if rank is not None:
        rank = as_integer(rank, "rank", 2, min(window - 1, segment - window + 1, _HIGHEST_RANK))
        if rank % 2:
            raise InputError("rank", "must be even: two for each sinusoid", rank)
    if order is not None:
        order = as_integer(order, "order", rank or 2, segment)

    def as_given(standard: Doubles, steps: int) -> Doubles:
        count = rank or _usual_rank(standard, segment, window, order or window)
        return _follow(standard, local_roots(standard, segment, window, count), steps, rule, order)

    return standardised(as_given, recent, horizon, centre=rank is None)


def _forecast(x: Doubles, horizon: int, *, rule: str) -> Doubles:
    """With the segment length that best forecasts the newest samples from those before them."""
    held_out, trials = min(horizon, len(x) // 4), []
    for segment in _likely_segments(x):
        rank = _usual_rank(x, segment, segment // 2, segment // 2)
        tracks = local_roots(x, segment, _usual_window(segment), rank)
        miss = _follow(x[:-held_out], tracks[:-held_out], held_out, rule, None) - x[-held_out:]
        trials.append((np.nan_to_num(miss @ miss, nan=np.inf), tracks))
    return _follow(x, min(trials, key=lambda trial: trial[0])[1], horizon, rule, None)


def _follow(x: Doubles, tracks: Roots, horizon: int, rule: str, order: int | None) -> Doubles:
    segment, rank = len(x) - len(tracks) + 1, 2 * tracks.shape[1]
    roots = roots_ahead(tracks, segment, horizon, rule)
    return recur(denoised_end(x, segment, rank), roots, order or max(rank, segment // 3))


def roots_ahead(tracks: Roots, segment: int, horizon: int, rule: str) -> Roots:
    """The roots for each future sample. The last segment's belong to its middle, so some are already past."""
    return forecast_roots(tracks, segment // 2 + horizon, rule)[-horizon:]


def denoised_end(x: Doubles, segment: int, rank: int) -> Doubles:
    """The last segment, from which the recurrence starts, with its newer half denoised by SSA.

    Over a whole segment the frequencies change enough to bend the estimate's end.
    """
    window = max(segment // 4, rank + 2)
    older, newest = x[-segment : -2 * window - 1], x[-2 * window - 1 :]
    return np.concatenate((older, reconstruct(newest, decompose(newest, window)[1][:, :rank])))


def recur(start: Doubles, roots: Roots, order: int) -> Doubles:
    """One sample for each row of roots, by the min-norm recurrence of this order that has those roots."""
    signal = np.concatenate((start[-order:], np.zeros(len(roots))))
    for step, row in enumerate(roots):
        powers = row[:, None] ** np.arange(order + 1)
        equations = np.concatenate((powers.real, powers.imag))
        coefficients = np.linalg.lstsq(equations[:, :-1], equations[:, -1], rcond=1e-8)[0]
        signal[order + step] = coefficients @ signal[step : step + order]
    return signal[order:]


def _likely_segments(x: Doubles) -> list[int]:
    """About one, two and three cycles of the slowest strong component, ascending."""
    running = np.cumsum(periodogram(x))
    period = len(x) / max(int(np.searchsorted(running, 0.25 * running[-1])), 1)
    wanted = np.minimum(np.clip(period * np.arange(1, 4), *_USUAL_SEGMENTS), len(x) // 2)
    return sorted({max(int(length), _SEGMENTS[0]) for length in wanted})


def _usual_window(segment: int) -> int:
    return min(max(segment // 2, 3), _LONGEST_WINDOW)


def _usual_rank(x: Doubles, segment: int, window: int, most: int) -> int:
    """Twice the number of strong sinusoids in a typical segment."""
    starts = np.linspace(0, len(x) - segment, 9).astype(int)
    energies = np.median([decompose(x[start : start + segment], window)[0] for start in starts], axis=0)
    strong = (min(signal_rank(energies), int(np.sum(energies > _FAINTEST_COMPONENT * energies[0]))) + 1) // 2
    return 2 * max(1, min(strong, min(most, window - 1, _HIGHEST_USUAL_RANK) // 2))


METHOD = Method(extend, history)
