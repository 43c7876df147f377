"""Single beats, found with the ridge's help. An uneven rhythm smears its ridge, and is better counted."""

import math

import numpy as np

from boundfree.arrays import Doubles
from boundfree.jit import kernel
from boundfree.vitals.evidence import value_at
from boundfree.vitals.modulation import median_size

UNEVEN = 0.05
"""Beats are uneven if their intervals depart from the mean by more than this share."""

_FEWEST_BEATS = 4
_FAINTEST_PULSE, _FAINTEST_QRS = 0.15, 0.75  # of the usual height
_DICROTIC, _T_WAVE = 8, 6  # points: what follows a beat this closely is part of it
_APART_CYCLES = 0.55
_BEFORE, _AFTER = 3, 5  # the points around a beat that make its shape
_MISSED = 1.6  # cycles of the ridge from one pulse to the next


@kernel
def count_beats(
    points: Doubles, phase: Doubles, is_pulse: bool, cycles: float, recent: float, span: float
) -> tuple[float, float, float, float]:
    """Count the upstrokes of a pulse, or the peaks of a QRS envelope.

    Args:
        phase, cycles: The ridge's phase at each point, and its cycles per point of late.
        recent, span: How many of the newest points are counted if their beats are even, and if not.

    Returns:
        Beats per point; peaks per cycle of the ridge; how alike they are, up to 1; and how uneven the recent
        ones are. All are 0 if there are too few.
    """
    marks = points.copy()
    if is_pulse:
        for i in range(len(points)):
            marks[i] = points[min(i + 1, len(points) - 1)] - points[max(i - 1, 0)]
    faintest, echo = (_FAINTEST_PULSE, _DICROTIC) if is_pulse else (_FAINTEST_QRS, _T_WAVE)
    beats = _peaks(marks, faintest * _usual_top(marks, phase), min(round(_APART_CYCLES / cycles), echo))
    if len(beats) < _FEWEST_BEATS:
        return 0.0, 0.0, 0.0, 0.0
    uneven = _unevenness(_since(beats, len(points) - recent))
    counted = _since(beats, len(points) - (span if uneven > UNEVEN else recent))
    if counted[0] < len(points) - span:
        return 0.0, 0.0, 0.0, 0.0
    intervals, missed = len(counted) - 1, _missed_beats(counted, phase) if is_pulse else 0
    per_cycle = intervals / (value_at(phase, counted[-1]) - value_at(phase, counted[0]))
    return (intervals + missed) / (counted[-1] - counted[0]), per_cycle, _resemblance(marks, counted), uneven


@kernel
def _usual_top(marks: Doubles, phase: Doubles) -> float:
    tops = np.zeros(int(phase[-1] - phase[0]) + 1)
    for i, mark in enumerate(marks):
        cycle = int(phase[i] - phase[0])
        tops[cycle] = max(tops[cycle], mark)
    return median_size(tops)


@kernel
def _peaks(marks: Doubles, least: float, apart: int) -> Doubles:
    """The fractional positions of the peaks above `least` with nothing taller within `apart` points."""
    peaks, count = np.empty(len(marks)), 0
    for i in range(max(_BEFORE + 1, apart), len(marks) - _AFTER - 1):
        below, at, above = marks[i - 1], marks[i], marks[i + 1]
        if at > least and below < at >= above:
            tallest = at
            for near in range(i - apart, min(i + apart + 1, len(marks))):
                tallest = max(tallest, marks[near])
            if at == tallest:
                peaks[count] = i + (above - below) / (2 * ((at - below) + (at - above)))
                count += 1
    return peaks[:count]


@kernel
def _since(beats: Doubles, place: float) -> Doubles:
    """Those from `place` on, or the last few if they are fewer."""
    first = 0
    while first < len(beats) - _FEWEST_BEATS and beats[first] < place:
        first += 1
    return beats[first:]


@kernel
def _resemblance(marks: Doubles, beats: Doubles) -> float:
    """The mean correlation between the shapes of any two beats."""
    total, shape = np.zeros(_BEFORE + _AFTER + 1), np.empty(_BEFORE + _AFTER + 1)
    for beat in beats:
        level = energy = 0.0
        for k in range(len(shape)):
            shape[k] = value_at(marks, beat - _BEFORE + k)
            level += shape[k] / len(shape)
        for value in shape:
            energy += (value - level) ** 2
        for k in range(len(shape)):
            total[k] += (shape[k] - level) / math.sqrt(energy + 1e-300)
    energy = 0.0
    for value in total:
        energy += value**2
    return (energy - len(beats)) / (len(beats) * (len(beats) - 1))


@kernel
def _unevenness(beats: Doubles) -> float:
    """The mean share by which an interval departs from their mean."""
    span, total = beats[-1] - beats[0], 0.0
    for i in range(1, len(beats)):
        total += abs(beats[i] - beats[i - 1] - span / (len(beats) - 1))
    return float(total / span)


@kernel
def _missed_beats(beats: Doubles, phase: Doubles) -> int:
    """The beats too weak to show in a pulse, going by the cycles that the ridge went through."""
    missed = 0
    for i in range(1, len(beats)):
        cycles = value_at(phase, beats[i]) - value_at(phase, beats[i - 1])
        missed += round(cycles) - 1 if cycles > _MISSED else 0
    return missed
