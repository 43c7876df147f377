"""Signals that many tests share."""

from pathlib import Path

import numpy as np
import pytest

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
needs_recordings = pytest.mark.skipif(not DATA.is_dir(), reason="the recordings in ../shared/data are absent")


def pulse(per_minute=72, seconds=60, fs=125):
    """A pulse with its second harmonic."""
    phase = 2 * np.pi * per_minute / 60 * np.arange(round(seconds * fs)) / fs
    return np.sin(phase) + 0.4 * np.sin(2 * phase + 1)
