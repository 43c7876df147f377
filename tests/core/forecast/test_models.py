"""Each forecaster against its definition, written the long way or taken from another library."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import lfilter
from scipy.spatial.distance import cdist

from boundfree import forecast
from boundfree.forecast.burg import partial_autocorrelation, significant_order
from boundfree.forecast.embedding import stretch_distances
from boundfree.forecast.loclrr import recur
from boundfree.forecast.root_tracks import forecast_roots, local_roots

N = np.arange(400)


def noise(count, level=1.0):
    return np.random.default_rng(0).normal(0, level, count)


def test_symmetric_mirrors_or_turns_about_the_last_sample():
    assert forecast([1, 2, 4], 2, method="symmetric").tolist() == [4, 2]
    assert forecast([1, 2, 4], 2, method="symmetric", kind="point").tolist() == [6, 7]
    assert forecast([1, 2, 4], 7, method="symmetric", backward=True).tolist() == [1, 1, 2, 4, 4, 2, 1]


def test_periodic_wraps_around_or_finds_the_period():
    assert forecast([1, 2, 4], 4, method="periodic", period=3).tolist() == [1, 2, 4, 1]
    x = np.resize(noise(37), 400)
    np.testing.assert_array_equal(forecast(x[:300], 100, method="periodic"), x[300:])


def test_burg_is_statsmodels():
    from statsmodels.regression.linear_model import burg

    x = lfilter([1], [1, -1.2, 0.9, -0.3], noise(500)) + 5
    coefficients, _ = burg(x, 7)
    expected = list(x - x.mean())
    for _ in range(20):
        expected.append(coefficients @ expected[:-8:-1])
    np.testing.assert_allclose(forecast(x, 20, method="burg", order=7), x.mean() + expected[-20:])


@pytest.mark.parametrize("poles", [[1], [1, -0.8], [1, -1.2, 0.9, -0.3], [1, *[0] * 11, -0.6]])
def test_burg_reads_the_true_order_from_the_partial_autocorrelation(poles):
    x = lfilter([1], poles, noise(3000))
    assert significant_order(partial_autocorrelation(x, 1000), len(x)) == len(poles) - 1


def test_harmonic_is_exact_on_its_model():
    x = 4 + sum(np.cos(2 * np.pi * m * N / 41.7 + m) / m for m in range(1, 8))
    for known in ({}, {"period": 41.7, "rows": 60}):
        np.testing.assert_allclose(
            forecast(x[:300], 100, method="harmonic", harmonics=7, **known), x[300:], atol=1e-4
        )


def test_ssa_is_the_recurrent_forecast_of_the_reconstruction():
    x = 1.002**N * np.sin(N / 3) + noise(400, 0.2)
    trajectory = sliding_window_view(x, 50).T
    basis = np.linalg.svd(trajectory)[0][:, :2]
    projected = (basis @ basis.T @ trajectory)[::-1]
    expected = [projected.diagonal(offset).mean() for offset in range(-49, trajectory.shape[1])]
    coefficients = np.linalg.lstsq(basis[:-1].T, basis[-1])[0]  # the least norm among the exact solutions
    for _ in range(30):
        expected.append(coefficients @ expected[-49:])
    np.testing.assert_allclose(forecast(x, 30, method="ssa", window=50, rank=2), expected[-30:], atol=1e-9)


def test_ssa_is_exact_on_a_trend_and_damped_sinusoids():
    x = 0.01 * N + 0.995**N * np.sin(N / 2) + np.cos(N / 7)
    np.testing.assert_allclose(forecast(x[:300], 100, method="ssa"), x[300:], atol=1e-6)


def test_stretch_distances_are_the_pairwise_ones():
    stretches = sliding_window_view(noise(60), 17)
    np.testing.assert_allclose(stretch_distances(noise(60), 17), cdist(stretches, stretches) ** 2 / 17)


def test_edmd_is_the_sum_of_the_koopman_modes():
    x = (np.sin(N / 3) + noise(400, 0.2))[:140]
    x = (x - x.mean()) / x.std()
    states = sliding_window_view(x, 100)
    kernel = np.exp(-cdist(states, states[:-1]) / (2 * np.sqrt(100)))
    eigenvalues, vectors = np.linalg.eig(np.linalg.solve(kernel[:-1], kernel[1:]))
    eigenfunctions = kernel @ vectors
    modes = np.linalg.solve(eigenfunctions[:-1], states[1:, -1])
    expected = (eigenfunctions[-1] * eigenvalues ** np.arange(30)[:, None]) @ modes
    np.testing.assert_allclose(forecast(x, 30, method="edmd", order=40, rows=100), expected.real, atol=1e-4)


def test_gpr_learns_a_map_that_no_linear_model_can():
    x = [0.3]
    for _ in range(304):
        x.append(3.9 * x[-1] * (1 - x[-1]))
    sizes = {"order": 2, "rows": 290}
    np.testing.assert_allclose(forecast(x[:300], 5, method="gpr", **sizes), x[300:], atol=0.01)
    assert np.abs(forecast(x[:300], 5, method="sigext", **sizes) - x[300:]).max() > 0.1


def test_local_roots_follow_each_component_through_time():
    x = np.cos(0.4 * N + 2e-4 * N**2) + np.cos(1.5 * N)
    angles, middles = np.angle(local_roots(x, 41, 20, 4)), N[20:-20]
    np.testing.assert_allclose(angles[:, 0], 1.5, atol=0.005)
    np.testing.assert_allclose(angles[:, 1], 0.4 + 4e-4 * middles, atol=0.005)


def test_real_roots_leave_a_gap():
    assert np.isnan(local_roots(1.01 ** N[:50] + 0.9 ** N[:50], 21, 10, 2)).all()


@pytest.mark.parametrize(
    ("rule", "angles"),
    [
        ("regression", 0.3 + 1e-3 * N),
        ("ssa", 0.5 + 0.1 * np.sin(N / 9)),
        ("auto", 0.3 + 1e-3 * N),
        ("auto", 0.5 + 0.1 * np.sin(N / 9)),
    ],
)
def test_frequencies_are_forecast_across_gaps(rule, angles):
    roots = 0.99 * np.exp(1j * angles)[:, None]
    tracks = roots[:300].copy()
    tracks[:5] = tracks[100:130] = np.nan
    np.testing.assert_allclose(forecast_roots(tracks, 100, rule), roots[300:], atol=2e-3)


def test_a_longer_recurrence_has_the_same_roots_and_lets_less_noise_through():
    x, roots = np.cos(0.3 * N[:60]), np.full((20, 1), np.exp(0.3j))
    np.testing.assert_allclose(recur(x[:40], roots, 25), x[40:], atol=1e-9)
    short, long = (np.abs(recur(noise(40), roots, order)).max() for order in (2, 40))
    assert long < short / 3


def test_arima_follows_its_exogenous_input():
    inputs = noise(660).reshape(330, 2)
    x = 10 + inputs @ [2, -3] + lfilter([0.05], [1, -0.7], np.random.default_rng(1).normal(size=330))
    for order in (None, (1, 0, 0)):
        np.testing.assert_allclose(
            forecast(x[:300], 30, method="arima", order=order, exog=inputs), x[300:], atol=0.3
        )
    np.testing.assert_allclose(
        forecast(x[30:], 30, method="arima", exog=inputs, backward=True), x[:30], atol=0.3
    )


def test_arima_differences():
    np.testing.assert_allclose(forecast(N[:100] ** 2, 1, method="arima", order=(0, 2, 0)), 100**2, rtol=2e-3)


def test_tbats_takes_several_seasons():
    x = np.sin(2 * np.pi * N[:140] / 5) + np.cos(2 * np.pi * N[:140] / 7)
    tail = forecast(x[:120] + noise(120, 0.02), 20, method="tbats", periods=[5, 7])
    np.testing.assert_allclose(tail, x[120:], atol=0.05)
