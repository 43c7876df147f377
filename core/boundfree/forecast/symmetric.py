"""The signal's end, reflected."""

import numpy as np

from boundfree.arrays import Doubles
from boundfree.checks import as_choice
from boundfree.forecast.method import Method


def extend(x: Doubles, horizon: int, *, kind: str = "mirror") -> Doubles:
    """`mirror` plays the last samples backwards. `point` turns them about the last one, keeping the slope."""
    recent = x[-horizon - 1 :]
    if as_choice(kind, "kind", ("mirror", "point")) == "mirror":
        return np.pad(recent, (0, horizon), "symmetric")[-horizon:]
    return np.pad(recent, (0, horizon), "reflect", reflect_type="odd")[-horizon:]


METHOD = Method(extend, history=lambda horizon: horizon + 1)
