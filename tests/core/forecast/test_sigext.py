import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view

from boundfree import InputError, forecast
from boundfree.forecast.autoregression import fit_autoregression
from tests.signals import DATA, needs_recordings, pulse


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x": np.ones(100)}, r"x must hold order \+ rows = 262 samples, got 100"),
        ({"x": [1, np.nan]}, r"x\[1\] must be a number"),
        ({"x": []}, "x must hold at least one sample"),
        ({"horizon": -1}, "horizon must be at least 0, got -1"),
        ({"order": 20, "rows": 10}, "rows must be at least 20, got 10"),
        ({"order": 10**6}, "order must be at most 10000"),
        ({"rank": 3}, "rank is not an option of sigext, which takes order, rows"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        forecast(**{"x": pulse(), "horizon": 50, "method": "sigext"} | arguments)


@given(st.integers(1, 40), st.integers(5, 100), st.booleans(), st.sampled_from([0.0, 1e-3]))
def test_the_fast_fit_is_the_least_squares_fit(order, spare, both_ways, ridge):
    x = np.random.default_rng(order).normal(size=2 * order + spare).cumsum()
    lagged = sliding_window_view(x, order + 1)
    lagged = np.r_[lagged, lagged[:, ::-1]] if both_ways else lagged
    gram = lagged.T @ lagged
    expected = np.linalg.solve(gram[:-1, :-1] + ridge * (x @ x) * np.eye(order), gram[:-1, -1])
    np.testing.assert_allclose(fit_autoregression(x, order, ridge, both_ways), expected, atol=1e-7)


def test_it_continues_a_noiseless_signal_though_the_fit_is_singular():
    x = pulse()
    np.testing.assert_allclose(forecast(x[:-200], 200, method="sigext"), x[-200:], atol=1e-4)
    np.testing.assert_allclose(forecast(x[200:], 200, method="sigext", backward=True), x[:200], atol=1e-4)


@pytest.mark.parametrize("level", [0, 5])
def test_a_flat_line_stays_flat(level):
    np.testing.assert_allclose(forecast(np.full(500, level), 50, method="sigext"), level, atol=1e-6)


@needs_recordings
@pytest.mark.parametrize("side", ["forward", "backward"])
def test_it_gives_the_authors_forecast(side):
    with np.load(DATA / "paper/golden.npz") as golden:
        made = forecast(golden["x"], 650, method="sigext", order=975, rows=2438, backward=side == "backward")
        np.testing.assert_allclose(made, golden[side], atol=1e-7)
