"""Quick, seeded versions of the published experiments."""

import numpy as np
import pytest

from benchmarks.published import modulated, noise, recordings, simulated, variance
from tests.signals import DATA, needs_recordings


def test_table_i():
    for label, result in simulated.measure(40, simulated.CHECKED).items():
        _, mse, index = simulated.METHODS[label][2]
        # Single draws spread by 40%, so the mean of 40 is good to 6%.
        assert result["mse"] == pytest.approx(mse, rel=0.2)
        assert result["authors stft"] == pytest.approx(index, rel=0.2)


@needs_recordings
@pytest.mark.parametrize("name", ["ppg", "ecg"])
def test_tables_iii_and_iv(name):
    table, x = recordings.TABLES[name], recordings.load(DATA / "paper", name)
    results = recordings.measure(x, table, ["SigExt", "Symmetric"], bins=512)
    assert max(recordings.deviations(table, results)) < recordings.TOLERANCE


def test_figure_2_the_variance_is_linear_in_that_of_the_noise():
    noises = np.array([1e-5, 1e-3, 1e-1])
    found = variance.slopes(noises**2, [variance.variances(level, 100) for level in noises])
    np.testing.assert_allclose(found, 1, atol=0.05)


def test_figure_3_the_variance_falls_with_the_rows():
    rows = [450, 1000, 2000]
    found = variance.slopes(rows, [variance.variances(variance.NOISE, 300, count) for count in rows])
    np.testing.assert_allclose(found, -1, atol=0.3)


def test_auto_survives_the_noiseless_case_where_the_papers_fit_is_singular():
    rank, errors = variance.noiseless()
    assert rank == 4
    assert errors["auto"] < 1e-3


@needs_recordings
def test_figure_9_noise_matters_little_above_10_db():
    x = recordings.load(DATA / "paper", "ppg")[:30_000]
    drowned, noisy, clean = (
        point["authors sst"] for point in noise.measure(x, [-10, 10, 40], ["SigExt"])["SigExt"]
    )
    assert noisy < 1.5 * clean
    assert drowned > 1.5 * clean


@pytest.mark.parametrize("name", modulated.EXAMPLES)
@pytest.mark.parametrize("level", [0, 0.25])
def test_loclrr_table_1(name, level):
    example = modulated.EXAMPLES[name]
    by_zero, _, published, order = example.published[level]
    options = {"segment": example.segment, "rank": example.rank, "order": order}
    assert modulated.with_options(example, level, 25, **options) < (1 + modulated.TOLERANCE) * published
    assert modulated.with_options(example, level, 3) < 0.6 * by_zero
