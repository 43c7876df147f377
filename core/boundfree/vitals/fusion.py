"""The breathing rate from a pulse, by one ridge through the pictures of its three modulations."""

import numpy as np

from boundfree.arrays import Doubles, Singles
from boundfree.jit import kernel
from boundfree.vitals.evidence import resumed_at
from boundfree.vitals.modulation import modulations
from boundfree.vitals.rate import Estimate, follow, judged
from boundfree.vitals.rhythms import BREATHS, PULSE
from boundfree.vitals.ridge import fundamental
from boundfree.vitals.scalogram import BINS, Scale, Tables, add_picture, tables

HISTORY_S = 64

_SCALE = Scale(rate=4, step=16, lowest_hz=0.05, cycles=2.5, sigma_s=(4, 11), corners_hz=(0.05, 0.7))
_CANDIDATES = 114
_LEAST_S, _LEAST_UNBROKEN_S = 30, 24
_PAUSE_S, _PAUSE_CYCLES = 6, 1.5
_TRUST = np.array([1.0, 0.5, 0.8])  # in baseline, amplitude and frequency
_UNEVEN = 0.04  # beats this uneven halve the trust in the last two
_FASTEST = 0.55  # breaths per beat: the beats sample the breathing
_FLOOR = 0.002  # a pulse without any modulation leaves less than this
_ABSENT = 0.5  # the trust left to a modulation that is under the floor, beside 1.5 for one well above it
_MEAN_COLUMNS, _JUDGED_COLUMNS, _RECENT_COLUMNS = 8, 12, 3
_CLEAR_SHARE = 0.58  # of the fused power: this much gives full quality


def pulse_phase(points: Doubles) -> Doubles | None:
    """What `breathing_in` needs beside the points, and half of its work. None if they are too few."""
    return follow(points, PULSE)[2] if len(points) >= _LEAST_S * PULSE.scale.rate else None


def breathing_in(points: Doubles, phase: Doubles | None) -> Estimate:
    """As of the last of these points of a pulse."""
    if phase is None:
        return Estimate(None, 0.0, "warming_up")
    table, rate = tables(_SCALE), _SCALE.rate
    changes, speed, unevenness = modulations(points, phase, PULSE.scale.rate // rate)
    if (count := changes.shape[1]) < _LEAST_UNBROKEN_S * rate:
        return Estimate(None, 0.0, "warming_up")
    carried = table.frequencies / (_FASTEST * speed * rate)
    powers, evenness = np.einsum("ij,ij->i", changes, changes) / count, 1 / (1 + (unevenness / _UNEVEN) ** 2)
    trusts = _TRUST * (1, evenness, evenness) * (powers / (powers + _FLOOR**2) + _ABSENT)
    picture = _fused(changes, trusts / trusts.sum(), carried, _SCALE.step, table)
    ridge, shares = fundamental(picture, table.frequencies[:_CANDIDATES])
    # The ridge must have been clear for long, and still be there. A short span flatters noise.
    share = min(_mean(shares[-_JUDGED_COLUMNS:]), 1.5 * _mean(shares[-_RECENT_COLUMNS:]))
    quality = min(share / _CLEAR_SHARE, 1.0) * min(len(shares) / _JUDGED_COLUMNS, 1.0) ** 0.5
    hz = _mean(ridge[-_MEAN_COLUMNS:])
    # The picture is blind to fading, as its columns are normalised: look at the largest modulation itself.
    block = min(int(rate * max(_PAUSE_S, _PAUSE_CYCLES / hz)), count)
    if resumed_at(changes[powers.argmax()], block, rate) == count:
        return Estimate(None, 0.0, "low_quality")
    return judged(60 * hz, quality, BREATHS)


def _mean(values: Doubles) -> float:
    return float(values.sum()) / len(values)


@kernel
def _fused(changes: Doubles, trusts: Doubles, carried: Doubles, step: int, table: Tables) -> Singles:
    """The pictures' weighted mean. `carried` is each bin's frequency over the highest that beats carry."""
    picture = np.zeros(((changes.shape[1] - 1) // step + 1, BINS), np.float32)
    weights = np.empty(BINS, np.float32)
    for row, trust in enumerate(trusts):
        for k in range(BINS):
            weights[k] = trust / (1 + carried[k] ** 8)
        add_picture(changes[row], step, table, _FLOOR, weights, picture)
    return picture
