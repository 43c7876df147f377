"""Checks of a rhythm against the measured points, which no forecast can sway."""

import math

import numpy as np

from boundfree.arrays import Doubles
from boundfree.jit import kernel
from boundfree.vitals.phase import cycle_edges, turn

_KNEE = 1.5  # times the mean slope
_FADED, _STRONG_BLOCKS = 0.2, 0.3  # a pause swings under a fifth as far as three blocks in ten
_ONSET = 0.1  # or under a tenth as far as the newest


@kernel
def resumed_at(points: Doubles, block: int, stride: int) -> int:
    """Where the last pause ended: 0 if there was none, and `len(points)` if it goes on.

    A pause is a block whose swing about a straight line is a small part of that of other blocks.
    """
    swings, middle = np.empty((len(points) - block) // stride + 1), (block - 1) / 2
    for back in range(len(swings)):
        under = points[len(points) - block - back * stride :]
        total = moment = energy = 0.0
        for i in range(block):
            value = under[i] - under[0]
            total += value
            moment += value * (i - middle)
            energy += value * value
        swings[back] = max(energy - total**2 / block - moment**2 * 12 / (block**3 - block), 0.0)
    for back in range(len(swings)):
        louder = 0
        for swing in swings:
            louder += _FADED**2 * swing > swings[back]
        if louder > _STRONG_BLOCKS * len(swings) or _ONSET**2 * swings[0] > swings[back]:
            return len(points) - back * stride
    return 0


@kernel
def likeness(points: Doubles, phase: Doubles) -> float:
    """The correlation of each cycle's slopes with the next one's, once the phase has lined them up.

    Steep slopes are limited, so that one sigh does not decide.
    """
    edges, slopes, count = cycle_edges(phase), np.empty((2, len(points))), 0
    for i in range(len(points)):
        if edges[0, i] > 1 and edges[1, i] < len(points) - 2.001:
            for side in range(2):
                place = edges[side, i]
                slopes[side, count] = value_at(points, place + 1) - value_at(points, place - 1)
            count += 1
    knee = 1e-100
    for i in range(count):
        knee += _KNEE * (abs(slopes[0, i]) + abs(slopes[1, i])) / (2 * count)
    cross = energy = 0.0
    for i in range(count):
        early = slopes[0, i] / math.sqrt(knee**2 + slopes[0, i] ** 2)
        late = slopes[1, i] / math.sqrt(knee**2 + slopes[1, i] ** 2)
        cross += 2 * early * late
        energy += early**2 + late**2
    return cross / energy if energy > 0 else 0.0


@kernel
def second_harmonic(points: Doubles, phase: Doubles) -> float:
    """The amplitude that keeps in step with twice the phase, over that of the fundamental."""
    first = second = 0j
    for i in range(1, len(points)):
        # The slopes hold the same harmonics, each times its number, and none of the baseline.
        slope, wave = points[i] - points[i - 1], turn(phase[i])
        first += slope * wave
        second += slope * wave * wave
    return abs(second) / (2 * abs(first) + 1e-300)


@kernel
def value_at(points: Doubles, place: float) -> float:
    """By a straight line between the neighbours."""
    whole = int(place)
    return float(points[whole] + (place - whole) * (points[whole + 1] - points[whole]))
