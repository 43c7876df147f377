"""The rate of the rhythm that dominates a signal: a pulse, an ECG's envelope, or breathing."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from boundfree.arrays import Doubles
from boundfree.vitals.evidence import second_harmonic
from boundfree.vitals.measurement import measure
from boundfree.vitals.phase import cycle_count
from boundfree.vitals.ridge import fundamental
from boundfree.vitals.scalogram import BINS, Scale, add_picture, tables

_EVEN = np.ones(BINS, np.float32)
_OVERTONE = 0.8
_PENALTY = 0.08
_LEAST_QUALITY = 0.4  # noise stays below this 99 times in 100
_FEWEST_CYCLES = 2.5
_SINUSOIDAL = 0.15  # the largest second harmonic of a ridge that may be breathing
_CLEARANCE = 1.5  # how far above that ridge a pulse is looked for
_AUDIBLE, _CLEAR = 0.1, 0.7  # the share of the power that must lie up there, and the pulse's share of that


class Estimate(NamedTuple):
    """A rate per minute, or the reason that there is none."""

    rate: float | None
    quality: float
    reason: str | None


@dataclass(frozen=True)
class Rhythm:
    """What is expected of one kind of rhythm.

    Attributes:
        candidates: How many of the scale's bins may be the fundamental. They run past `per_minute` on both
            sides, so that a rhythm just outside it is refused, not mistaken for another.
        per_minute: The lowest and highest rate that is reported.
        history_s: How far back the ridge is followed.
        mean_s: The span of the mean that is reported.
        least_s: The shortest span of which a mean is taken.
        pause_s: The shortest quiet spell that counts as a pause.
        paused: The reason given during one.
        breathing_hz: Up to here, a ridge may be breathing that moves the baseline.
    """

    scale: Scale
    candidates: int
    per_minute: tuple[float, float]
    history_s: int
    mean_s: float
    least_s: float
    pause_s: float
    paused: str
    breathing_hz: float = 0.0


PULSE = Rhythm(
    Scale(rate=20, step=40, lowest_hz=0.35, cycles=2.0, sigma_s=(0.8, 1.9), corners_hz=(0.8, math.inf)),
    candidates=92,
    per_minute=(27, 255),
    history_s=24,
    mean_s=9.5,
    least_s=4,
    pause_s=2.5,
    paused="no_pulse",
    breathing_hz=1.25,
)
QRS = replace(PULSE, scale=replace(PULSE.scale, corners_hz=(0.45, math.inf)), breathing_hz=0.0)
BREATHS = Rhythm(
    Scale(rate=4, step=16, lowest_hz=0.04, cycles=1.8, sigma_s=(2.5, 12), corners_hz=(0.06, 0.8)),
    candidates=124,
    per_minute=(3.6, 75),
    history_s=84,
    mean_s=32,
    least_s=10,
    pause_s=6,
    paused="no_breathing",
)


def follow(points: Doubles, rhythm: Rhythm) -> tuple[Doubles, Doubles, Doubles]:
    """The ridge's frequency and share of the power in each column, and the phase in cycles at each point."""
    scale, table = rhythm.scale, tables(rhythm.scale)
    picture = np.zeros(((len(points) - 1) // scale.step + 1, BINS), np.float32)
    whole = add_picture(points, scale.step, table.waves, table.overlaps, 0.0, _EVEN, picture)

    def strongest() -> tuple[Doubles, Doubles]:
        return fundamental(picture, table.frequencies[: rhythm.candidates], _OVERTONE, _PENALTY)

    def phase_along(ridge: Doubles) -> Doubles:
        return cycle_count(whole, ridge, scale.rate, scale.step, table.reach)[table.reach : -table.reach]

    ridge, shares = strongest()
    phase = phase_along(ridge)
    if ridge[-1] < rhythm.breathing_hz and second_harmonic(points, phase) < _SINUSOIDAL:
        # A slow pulse has overtones. This is breathing in the baseline, if a clear rhythm lies above it.
        picture *= table.frequencies > _CLEARANCE * ridge[:, None]
        faster, rest = strongest()
        left = (picture @ table.overlaps).astype(np.float64)
        if left.mean() > _AUDIBLE and rest.sum() > _CLEAR * left.sum():
            return faster, rest / (left + 1e-9), phase_along(faster)
    return ridge, shares, phase


def rate_of(points: Doubles, rhythm: Rhythm) -> Estimate:
    """As of the last of these points, which are at the rate of the rhythm's scale."""
    rate, step = rhythm.scale.rate, rhythm.scale.step
    if len(points) < 1.5 * rhythm.least_s * rate:
        return Estimate(None, 0.0, "warming_up")
    spans = float(rhythm.mean_s * rate), float(rhythm.least_s * rate), float(rhythm.pause_s * rate)
    heard, cycles, quality = measure(points, *follow(points, rhythm), rate, step, *spans)
    if heard == 0:
        return Estimate(None, 0.0, rhythm.paused)
    if heard < rhythm.least_s * rate or (heard * cycles < _FEWEST_CYCLES and heard < rhythm.history_s * rate):
        return Estimate(None, 0.0, "warming_up")
    return judged(60 * rate * cycles, quality, _LEAST_QUALITY, rhythm.per_minute)


def judged(per_minute: float, quality: float, least: float, limits: tuple[float, float]) -> Estimate:
    if not quality >= least:
        return Estimate(None, round(quality, 2), "low_quality")
    if not limits[0] <= per_minute <= limits[1]:
        return Estimate(None, 0.0, "out_of_range")
    return Estimate(round(per_minute, 2), round(quality, 2), None)
