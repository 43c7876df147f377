import json
import sys

import numpy as np
import pytest

import boundfree
from boundfree.registry import FORECASTERS
from boundfree_cli.main import main
from tests.signals import pulse

FEW = ["--forecaster", "symmetric", "--forecaster", "sigext", "--forecaster", "auto"]


def noisy_pulse(seconds=90):
    x = pulse(72, seconds)
    return 2048 + 100 * (x + np.random.default_rng(0).normal(0, 0.05, len(x)))


@pytest.fixture
def compare(tmp_path, capsys):
    def run(x, *flags):
        np.save(tmp_path / "bed.npy", x)
        code = main(
            ["compare", str(tmp_path / "bed.npy"), "--fs", "125", "--signal", "ppg", *map(str, flags)]
        )
        return code, *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("x", "flags", "message"),
    [
        (noisy_pulse(10), [], "without a gap or a flat line, got none in its 10.0 s"),
        (np.ones(20_000), [], "without a gap or a flat line, got none in its 160.0 s"),
        (noisy_pulse(), ["--cuts", 0], "--cuts must be at least 1, got 0"),
        (noisy_pulse(), ["--hop", 0], "hop must be at least 1, got 0"),
        (noisy_pulse(), ["--plot", "ranks.txt"], "--plot must be a .png, .pdf or .svg"),
        (noisy_pulse(), ["--plot", "nowhere/ranks.png"], "in a folder that exists, got 'nowhere/ranks.png'"),
    ],
)
def test_bad_input_is_refused(compare, x, flags, message):
    code, out, err = compare(x, *flags)
    assert (code, out) == (1, "")
    assert message in err


def test_a_missing_extra_gives_the_install_command(compare, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    code, _, err = compare(noisy_pulse(), "--plot", tmp_path / "ranks.png")
    assert code == 1
    assert "pip install '.[plot]'" in err


def test_the_table_and_the_plot_hold_every_quick_forecaster(compare, tmp_path):
    code, out, _ = compare(noisy_pulse(), "--cuts", 2, "--plot", tmp_path / "ranks.png")
    rows = [line.split() for line in out.splitlines()[3:-2]]
    assert code == 0
    assert {row[1] for row in rows} == set(FORECASTERS) - {"tbats", "arima"}
    assert [float(row[2]) for row in rows] == sorted(float(row[2]) for row in rows)
    assert (tmp_path / "ranks.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("transform", ["sst", "rs"])
def test_models_beat_padding_and_mirroring_on_a_pulse(compare, transform):
    report = json.loads(compare(noisy_pulse(), *FEW, "--cuts", 5, "--transform", transform, "--json")[1])
    ranks = {rank["forecaster"]: rank for rank in report["ranking"]}
    assert (report["format_version"], report["cuts"], report["settings"]["transform"]) == (1, 5, transform)
    assert set(list(ranks)[:2]) == {"auto", "sigext"}
    assert ranks["zero"]["index_d"] == 1
    assert ranks["auto"]["index_d"] < 0.5
    assert ranks["auto"]["error"] < 0.05
    assert ranks["auto"]["t_forecast"] > 0
    assert ranks["auto"]["live_hop"] >= 10


def test_d_is_that_of_a_streams_provisional_columns(compare):
    x = noisy_pulse()[:5001]
    (sigext, _) = json.loads(compare(x, "--forecaster", "sigext", "--cuts", 1, "--json")[1])["ranking"]
    settings = boundfree.Settings(125, "ppg", hop=10)
    live, padded = (
        boundfree.Stream(settings.replace(forecaster=name)).push(x[:-500]).columns[-50:]
        for name in ("sigext", "zero")
    )
    truth = boundfree.analyze(x, settings).columns[401:451]
    assert sigext["index_d"] == pytest.approx(boundfree.index_d(live, truth, padded))


def test_cuts_avoid_gaps_and_flat_lines(compare):
    x = noisy_pulse(240)
    x[5000:12_000], x[12_000:20_000] = np.nan, 0
    code, out, err = compare(x, *FEW, "--cuts", 6, "--json")
    assert code == 0
    assert "of 6 cuts have enough unbroken signal" in err
    assert max(json.loads(out)["ranking"][0]["index_d_by_cut"]) < 1
