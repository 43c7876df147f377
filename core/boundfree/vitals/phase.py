"""Turns a ridge into a running count of cycles, which is finer than its bins and follows uneven beats."""

import math

import numpy as np

from boundfree.arrays import Doubles
from boundfree.jit import kernel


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
        angle, swing = 2 * math.pi * (carrier[i] - math.floor(carrier[i])), whole[i] - level[i]
        real[i], imaginary[i] = swing * math.cos(angle), -swing * math.sin(angle)
    for _ in range(2):
        real, imaginary = cycle_mean(real, carrier, edges), cycle_mean(imaginary, carrier, edges)
    phase, before = np.empty(count), 0.0
    for i in range(count):
        ahead = math.atan2(imaginary[i], real[i]) / (2 * math.pi)
        if i == 0:
            phase[i] = carrier[i] + ahead
        else:
            gained = ahead - before - math.floor(ahead - before + 0.5)
            phase[i] = phase[i - 1] + max(carrier[i] - carrier[i - 1] + gained, 1e-4)
        before = ahead
    return phase
