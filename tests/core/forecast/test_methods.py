"""What every published forecaster promises, with no option given."""

import re
import sys

import numpy as np
import pytest

from boundfree import BudgetError, InputError, MissingExtraError, Settings, Stream, choose_hop, forecast
from boundfree.budget import _forecast_cost
from tests.signals import pulse

QUICK = ["periodic", "burg", "harmonic", "ssa", "loclrr", "edmd", "gpr"]
SLOW = ["arima", "tbats"]


def noise(count, level=1.0):
    return np.random.default_rng(0).normal(0, level, count)


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("symmetric", {"kind": "odd"}, "kind must be one of mirror, point, got 'odd'"),
        ("periodic", {"period": 301}, "period must be at most 300, got 301"),
        ("periodic", {"order": 3}, "order is not an option of periodic, which takes period"),
        ("burg", {"order": 0}, "order must be at least 1, got 0"),
        ("burg", {"order": 300}, "x must hold more than order = 300 samples, got 300"),
        ("harmonic", {"period": 2}, "period must be above 2 samples, got 2.0"),
        ("harmonic", {"harmonics": 1.5}, "harmonics must be a whole number, got 1.5"),
        ("harmonic", {"rows": 301}, "rows must be at most 300, got 301"),
        ("ssa", {"window": 300}, "x must hold more than window = 300 samples, got 300"),
        ("ssa", {"window": 10, "rank": 10}, "rank must be at most 9, got 10"),
        ("loclrr", {"rank": 3}, "rank must be even: two for each sinusoid, got 3"),
        ("loclrr", {"segment": 301}, "x must hold segment = 301 samples, got 300"),
        ("loclrr", {"segment": 30, "window": 30}, "window must be at most 29, got 30"),
        ("loclrr", {"rank": 4, "order": 3}, "order must be at least 4, got 3"),
        ("loclrr", {"frequencies": "mean"}, "frequencies must be one of auto, regression, ssa, got 'mean'"),
        ("edmd", {"width": 0}, "width must be above 0, got 0"),
        ("edmd", {"order": 100}, "x must hold order + rows = 350 samples, got 300"),
        ("gpr", {"rows": 10**6}, "rows must be at most 5000, got 1000000"),
        ("tbats", {"periods": [2]}, "periods must be 1 to 4 lengths above 2 and up to 300, got [2]"),
        ("tbats", {"terms": "some"}, "terms must be one of seasonal, all, got 'some'"),
        ("arima", {"order": 3}, "order must be three whole numbers (p, d, q), got 3"),
        ("arima", {"order": (1, 3, 0)}, "order[1] must be at most 2, got 3"),
        ("arima", {"exog": np.ones(300)}, "exog must have len(x) + horizon = 310 rows"),
        ("arima", {"exog": np.full(310, np.nan)}, "exog[0] must be a number"),
    ],
)
def test_a_bad_option_is_refused(method, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        forecast(noise(300), 10, method=method, **options)


@pytest.mark.parametrize(("method", "module"), [("tbats", "tbats"), ("arima", "statsmodels.tsa.arima.model")])
def test_a_missing_extra_gives_the_install_command(monkeypatch, method, module):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(MissingExtraError, match=rf"{method} forecaster needs .*pip install '\.\[models\]'"):
        forecast(noise(100), 10, method=method)


@pytest.mark.parametrize("method", SLOW)
def test_a_slow_method_is_refused_on_a_short_trial_with_its_cost(method):
    with pytest.raises(BudgetError, match=rf"{method} is too slow to run live: it takes \d+ ms") as refusal:
        choose_hop(Settings(1000, "ppg", forecaster=method), share=0.01)
    assert f"{_forecast_cost(method, 32) * 1e3:.0f} ms to forecast 32 samples" in str(refusal.value)


@pytest.mark.parametrize("method", QUICK)
def test_a_quick_method_runs_live(method):
    stream, x = Stream(Settings(125, "ppg", forecaster=method)), 2048 + pulse(72, 34)
    update = stream.push(x[:3750])
    assert update.state == "live"
    np.testing.assert_allclose(update.forecast[:250], x[3750:4000], atol=0.2)


@pytest.mark.parametrize("method", QUICK + SLOW)
def test_a_noisy_pulse_is_continued(method):
    x = pulse(72, 28)
    tail = forecast(33_000 + 100 * (x[:-500] + noise(3000, 0.05)), 500, method=method)
    assert np.std((tail - 33_000) / 100 - x[-500:]) < 0.1
    assert tail.mean() == pytest.approx(33_000 + 100 * x[-500:].mean(), abs=3)


@pytest.mark.parametrize("method", QUICK)
@pytest.mark.parametrize(("count", "horizon", "period"), [(120, 1, 11.3), (200, 60, 20), (4000, 700, 9.1)])
def test_a_noiseless_sinusoid_is_continued_both_ways(method, count, horizon, period):
    x = 1e-6 * np.sin(2 * np.pi * np.arange(-horizon, count + horizon) / period + 1)
    inside = x[horizon:-horizon]
    np.testing.assert_allclose(forecast(inside, horizon, method=method), x[-horizon:], atol=1e-7)
    np.testing.assert_allclose(
        forecast(inside, horizon, method=method, backward=True), x[:horizon], atol=1e-7
    )


@pytest.mark.parametrize("method", QUICK + SLOW)
@pytest.mark.parametrize("x", [np.zeros(3000), np.full(3000, 0.1), np.array([7.0])], ids=["0", "0.1", "one"])
def test_a_flat_signal_stays_flat(method, x):
    np.testing.assert_allclose(forecast(x, 500, method=method), np.full(500, x[0]), atol=1e-12)


AWKWARD = {
    "two samples": np.array([1.0, 2.0]),
    "eight samples": noise(8),
    "thirteen samples": noise(13),
    "alternating": np.resize([1.0, -1.0], 60),
    "ramp": np.arange(60.0),
    "spike at the end": np.eye(60)[-1],
    "spike at the start": np.eye(60)[0],
    "step": np.repeat([0.0, 1.0], 30),
    "growth": 1.5 ** np.arange(60),
    "tiny": 1e-200 * noise(60),
    "huge": 1e29 * noise(60),
}


@pytest.mark.parametrize("method", [*QUICK, "arima"])
@pytest.mark.parametrize("name", AWKWARD)
def test_an_awkward_signal_gives_a_bounded_forecast(method, name):
    x = AWKWARD[name].copy()
    tail = forecast(x, 200, method=method)
    assert tail.shape == (200,)
    assert np.abs(tail).max() <= 2001 * np.abs(x).max()
    np.testing.assert_array_equal(x, AWKWARD[name])
