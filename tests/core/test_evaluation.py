import re

import numpy as np
import pytest
from scipy.stats import wasserstein_distance

from boundfree import InputError, forecast_error, index_d, transport_distance

PEAK_AT = np.eye(8)[:, None]


@pytest.mark.parametrize(
    ("measure", "arguments", "message"),
    [
        (forecast_error, ([1, 2], [1]), "forecast must be as long as truth, 1 samples, got 2"),
        (forecast_error, ([], []), "truth must hold at least one sample"),
        (forecast_error, ([1], [np.nan]), "truth[0] must be a number"),
        (transport_distance, ([1, 2], [[1, 2]]), "columns must have the shape (columns, bins), got (2,)"),
        (transport_distance, ([[1, 2]], [[1, 2, 3]]), "columns must have the shape of truth, (1, 3), got"),
        (transport_distance, ([[1], [1, 2]], [[1]]), "columns must have columns of equal length"),
        (transport_distance, ([["1"]], [[1]]), "columns must be numbers"),
        (transport_distance, ([[1, 2]], [[1, np.inf]]), "truth[0, 1] must be finite, got inf"),
        (index_d, (PEAK_AT[0], PEAK_AT[1], PEAK_AT[1]), "baseline must lie at a distance above 0 from truth"),
    ],
)
def test_bad_input_is_refused(measure, arguments, message):
    with pytest.raises(InputError, match=re.escape(message)):
        measure(*arguments)


def test_forecast_error_is_the_mean_square():
    assert forecast_error(np.array([1, 2], np.uint8), np.array([4, 2], np.uint8)) == 4.5


def test_transport_distance_is_scipys_between_the_squared_magnitudes():
    random, bins = np.random.default_rng(0), np.arange(40)
    one, two = random.normal(size=(2, 5, 40)) + 1j * random.normal(size=(2, 5, 40))
    expected = [
        wasserstein_distance(bins, bins, abs(a) ** 2, abs(b) ** 2) for a, b in zip(one, two, strict=True)
    ]
    np.testing.assert_allclose(transport_distance(one, two), expected)


def test_transport_distance_ignores_loudness_and_spreads_silence_evenly():
    assert transport_distance(1e-200 * PEAK_AT[1], 1e200 * PEAK_AT[6]) == [5]
    assert transport_distance(np.zeros((1, 8)), PEAK_AT[0]) == [3.5]


def test_index_d_is_a_ratio_of_sums_over_the_columns():
    columns, truth, baseline = (np.eye(8)[peaks] for peaks in ([1, 0], [0, 0], [1, 7]))
    assert index_d(columns, truth, baseline) == 1 / 8
    assert index_d(truth, truth, baseline) == 0
    assert index_d(baseline, truth, baseline) == 1
