"""The steps of singular spectrum analysis (Golyandina and Shapoval, section 2.3)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from boundfree.arrays import Doubles
from boundfree.forecast.recurrence import run_recurrence

_NOISE_MEDIANS = 2.86**2  # Gavish and Donoho's threshold for white noise of unknown level, as an energy
_FAINTEST = 1e-6  # of the strongest component's energy


def decompose(x: Doubles, window: int) -> tuple[Doubles, Doubles]:
    """The trajectory matrix's squared singular values and left singular vectors, strongest first."""
    trajectory = np.ascontiguousarray(sliding_window_view(x, window))
    energies, vectors = np.linalg.eigh(trajectory.T @ trajectory)
    return energies[::-1].astype(np.float64), vectors[:, ::-1].astype(np.float64)


def signal_rank(energies: Doubles) -> int:
    """How many components stand above the noise."""
    return int(np.sum(energies > max(_NOISE_MEDIANS * np.median(energies), _FAINTEST * energies[0])))


def reconstruct(x: Doubles, basis: Doubles) -> Doubles:
    """x with every stretch projected on the basis, (window, rank), and the overlaps averaged."""
    total = np.zeros(len(x))
    for vector in basis.T:
        total += np.convolve(np.correlate(x, vector), vector)
    return np.asarray(total / np.convolve(np.ones(len(x) - len(basis) + 1), np.ones(len(basis))))


def continue_in(x: Doubles, basis: Doubles, horizon: int) -> Doubles:
    """The reconstruction of x, run forward by the min-norm recurrence of the basis (equation 3)."""
    last = basis[-1]
    # At a verticality of 1 the subspace says nothing of the next sample.
    coefficients = basis[:-1] @ last / max(1 - last @ last, 1e-9)
    return run_recurrence(reconstruct(x[-2 * len(basis) :], basis), coefficients, horizon)
