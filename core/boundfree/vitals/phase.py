"""Turns a ridge into a running count of cycles, which is finer than its bins and follows uneven beats."""

import math

import numpy as np

from boundfree.arrays import Doubles
from boundfree.jit import kernel

_CIRCLE = np.exp(2j * np.pi * np.arange(1024) / 1024)


@kernel
def cycle_edges(phase: Doubles) -> Doubles:
    """Half a cycle before and after each point, as fractional positions: (2, points). `phase` must rise."""
    edges, last = np.empty((2, len(phase))), len(phase) - 1
    for side in range(2):
        at = 0
        for i in range(len(phase)):
            wanted = min(max(phase[i] + side - 0.5, phase[0]), phase[last])
            while at < last - 1 and phase[at + 1] < wanted:
                at += 1
            edges[side, i] = at + min((wanted - phase[at]) / (phase[at + 1] - phase[at]), 1 - 1e-9)
    return edges


@kernel
def cycle_mean(values: Doubles, phase: Doubles, edges: Doubles) -> Doubles:
    """The mean over the cycle around each point. It removes every harmonic of the rhythm at once."""
    areas, means = np.zeros(len(values)), np.zeros(len(values))
    area = 0.0
    for i in range(1, len(values)):
        area += 0.5 * (values[i - 1] + values[i]) * (phase[i] - phase[i - 1])
        areas[i] = area
    for side in range(2):
        for i in range(len(values)):
            at = np.uint32(edges[side, i])
            part, after = edges[side, i] - at, at + np.uint32(1)
            height = values[at] + 0.5 * part * (values[after] - values[at])
            means[i] += (2 * side - 1) * (areas[at] + height * part * (phase[after] - phase[at]))
    return means


@kernel
def cycle_count(whole: Doubles, ridge: Doubles, rate: int, step: int, reach: int) -> Doubles:
    """The rhythm's phase in cycles at each point of an extended signal, always rising.

    The signal is demodulated by the ridge's own phase, and what remains of the angle is added to it.

    Args:
        ridge: Its frequency in Hz, in columns `step` points apart that end `reach` before the last point.
    """
    count = len(whole)
    carrier, turns = np.empty(count), 0.0
    for i in range(count):
        place = min(max(len(ridge) - 1 - (count - 1 - reach - i) / step, 0.0), len(ridge) - 1 - 1e-9)
        column = int(place)
        turns += (ridge[column] + (place - column) * (ridge[column + 1] - ridge[column])) / rate
        carrier[i] = turns
    edges = cycle_edges(carrier)
    level, real, imaginary = cycle_mean(whole, carrier, edges), np.empty(count), np.empty(count)
    for i in range(count):
        turned = (whole[i] - level[i]) * turn(-carrier[i])
        real[i], imaginary[i] = turned.real, turned.imag
    for _ in range(2):
        real, imaginary = cycle_mean(real, carrier, edges), cycle_mean(imaginary, carrier, edges)
    phase = np.zeros(count)
    for i in range(1, count):
        along = real[i] * real[i - 1] + imaginary[i] * imaginary[i - 1]
        across = imaginary[i] * real[i - 1] - real[i] * imaginary[i - 1]
        # Nearly all steps are small, and a series is several times as fast as the arc tangent.
        tangent = across / along
        angle = tangent - tangent**3 / 3 if abs(across) < 0.1 * along else math.atan2(across, along)
        phase[i] = phase[i - 1] + max(carrier[i] - carrier[i - 1] + angle / (2 * math.pi), 1e-4)
    return phase


@kernel
def turn(cycles: float) -> complex:
    """exp(2πi · cycles) to 2e-5, from a table."""
    place = cycles * len(_CIRCLE)
    below = math.floor(place)
    return complex(_CIRCLE[below % len(_CIRCLE)]) * complex(1, (place - below) * (2 * math.pi / len(_CIRCLE)))
