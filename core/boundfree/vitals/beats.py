"""Single beats, found with the ridge's help. An uneven rhythm smears its ridge, and is better counted."""

import math

import numpy as np

from boundfree.arrays import Doubles
from boundfree.jit import kernel
from boundfree.vitals.evidence import value_at
from boundfree.vitals.modulation import median_size

_FEWEST_BEATS = 4
_FAINTEST_PULSE, _FAINTEST_QRS = 0.15, 0.75  # of the usual height
_DICROTIC, _T_WAVE = 8, 6  # points: what follows a beat this closely is part of it
_APART_CYCLES = 0.55
_BEFORE, _AFTER = 3, 5  # the points around a beat that make its shape
_MISSED = 1.6  # cycles of the ridge from one pulse to the next


@kernel
def count_beats(
    points: Doubles, phase: Doubles, is_pulse: bool, span: float, recent: float
) -> tuple[float, float, float, float]:
    """Count the upstrokes of a pulse, or the peaks of a QRS envelope, in the last `span` points.

    Returns:
        Beats per point; peaks per cycle of the ridge; how alike they are, up to 1; and how uneven those in the
        `recent` points are. All are 0 if there are too few.
    """
    marks = points.copy()
    if is_pulse:
        for i in range(len(points)):
            marks[i] = points[min(i + 1, len(points) - 1)] - points[max(i - 1, 0)]
    faintest, most_apart = (_FAINTEST_PULSE, _DICROTIC) if is_pulse else (_FAINTEST_QRS, _T_WAVE)
    beats, first, late = _find_beats(marks, phase, faintest, most_apart), 0, 0
    for beat in beats:
        first += beat < len(points) - span
        late += beat < len(points) - recent
    counted = beats[first:]
    if len(counted) < _FEWEST_BEATS:
        return 0.0, 0.0, 0.0, 0.0
    intervals, missed = len(counted) - 1, _missed_beats(counted, phase) if is_pulse else 0
    return (
        (intervals + missed) / (counted[-1] - counted[0]),
        intervals / (value_at(phase, counted[-1]) - value_at(phase, counted[0])),
        _resemblance(marks, counted),
        _unevenness(beats[min(late, len(beats) - _FEWEST_BEATS) :]),
    )


@kernel
def _find_beats(marks: Doubles, phase: Doubles, faintest: float, most_apart: int) -> Doubles:
    """The fractional positions of the peaks that stand clear of any taller one.

    Args:
        marks: Has a peak at each beat.
        phase: The ridge's, in cycles.
        faintest: The least height of a beat, as a share of the usual top of a cycle.
        most_apart: How many points a beat may shadow on each side, however slow the rhythm.
    """
    tops = np.zeros(int(phase[-1] - phase[0]) + 1)
    for i, mark in enumerate(marks):
        cycle = int(phase[i] - phase[0])
        tops[cycle] = max(tops[cycle], mark)
    least, apart = (
        faintest * median_size(tops),
        min(round(_APART_CYCLES * len(marks) / len(tops)), most_apart),
    )
    beats, count = np.empty(len(marks)), 0
    for i in range(max(_BEFORE + 1, apart), len(marks) - _AFTER - 1):
        tallest = marks[i] > least and marks[i] > marks[i - 1]
        for near in range(i - apart, min(i + apart + 1, len(marks))):
            tallest = tallest and marks[i] >= marks[near]
        if tallest and marks[i] >= marks[i + 1]:
            beats[count] = i + (marks[i + 1] - marks[i - 1]) / (
                2 * (2 * marks[i] - marks[i - 1] - marks[i + 1])
            )
            count += 1
    return beats[:count]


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
