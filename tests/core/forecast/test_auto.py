import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from boundfree import Settings, Stream, analyze, forecast, transport_distance
from boundfree_client.simulator import Bed
from tests.signals import pulse

PPG = Settings(125, "ppg", hop=10)
NOISE = np.random.default_rng(0).normal(size=15_000)


def seconds_of(x, stream):
    return [stream.push(second) for second in x.reshape(-1, 125)]


@given(
    st.sampled_from(["noise", "walk", "spikes", "step", "growth", "flat", "ramp"]),
    st.integers(1, 4000),
    st.integers(1, 1500),
    st.sampled_from([1e-200, 1e-20, 1, 1e27]),
)
def test_it_stays_finite_and_bounded_on_anything(kind, length, horizon, scale):
    noise, t = NOISE[:length], np.arange(length) / length
    shapes = {
        "noise": noise,
        "walk": noise.cumsum(),
        "spikes": 100.0 * (noise > 2.5),
        "step": 1.0 * (t > 0.98),
        "growth": np.exp(6 * t) * np.sin(300 * t),
        "flat": np.full(length, 3.3),
        "ramp": t,
    }
    x = scale * shapes[kind]
    tail, margin = forecast(x, horizon), 0.31 * np.ptp(x) + 1e-12 * np.abs(x).max()
    assert len(tail) == horizon
    assert x.min() - margin <= tail.min() <= tail.max() <= x.max() + margin


@pytest.mark.parametrize("horizon", [10, 500])
def test_it_continues_a_noiseless_pulse_both_ways(horizon):
    x = pulse(71)
    np.testing.assert_allclose(forecast(x[:-horizon], horizon), x[-horizon:], atol=0.01)
    np.testing.assert_allclose(forecast(x[horizon:], horizon, backward=True), x[:horizon], atol=0.01)


@pytest.mark.parametrize(("fs", "end"), [(250, 9001), (375, 9002), (1000, 30_004)])
def test_a_fast_channel_is_forecast_with_no_delay(fs, end):
    x = pulse(71, 60, fs)
    tail = Stream(Settings(fs, "ppg")).push(x[:end]).forecast
    np.testing.assert_allclose(tail, x[end : end + len(tail)], atol=0.01)


def test_it_invents_no_rhythm_in_noise():
    updates = seconds_of(NOISE, Stream(PPG))[10:]
    assert max(update.confidence for update in updates) < 0.1
    assert max(update.forecast[125:].std() for update in updates) < 0.1


def test_confidence_falls_in_an_artefact_and_comes_back():
    x = pulse(seconds=60)
    x[3750:4125] += 30 * np.convolve(NOISE[:375], np.ones(20) / 20, "same")
    confidence = [update.confidence for update in seconds_of(x, Stream(PPG))]
    assert confidence[29] > 0.99
    assert confidence[31] < 0.3
    assert confidence[42] > 0.5
    assert confidence[50] > 0.9


def test_it_does_not_keep_a_stopped_pulse_alive():
    stream = Stream(PPG)
    stream.push(pulse())
    update = seconds_of(0.3 + 1e-3 * NOISE[:250], stream)[-1]
    assert update.forecast[60:].std() < 0.1 * pulse().std()


@pytest.mark.parametrize("signal", ["ppg", "ecg", "abp"])
def test_its_live_edge_is_nearer_to_hindsight_than_sigexts(signal):
    x, settings = Bed(2).advance(20_000).signals[signal], PPG.replace(signal=signal)
    hindsight, distances = analyze(x, settings).columns, {}
    for name in ("auto", "sigext", "zero"):
        updates = seconds_of(x, Stream(settings.replace(forecaster=name)))[60:-5]
        edges = ((update.columns, hindsight[update.first :][: len(update.columns)]) for update in updates)
        distances[name] = sum(transport_distance(*pair).sum() for pair in edges)
    assert distances["auto"] < 0.85 * distances["sigext"]
    assert distances["auto"] < 0.5 * distances["zero"]
