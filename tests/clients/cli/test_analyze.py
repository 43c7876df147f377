import csv
import json

import numpy as np
import pytest
from matplotlib.image import imread
from scipy.io import wavfile

import boundfree
from boundfree_cli.main import main
from tests.recordings import PULSE, write_csv, write_npz
from tests.signals import DATA, needs_recordings, pulse


@pytest.fixture
def analyze(capsys):
    def analyze(*words):
        assert main(["analyze", *map(str, words), "--json"]) == 0
        return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)

    return analyze


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--out a.xlsx", "--out must end in .npz or .csv"),
        ("--plot absent/a.png", "--plot must be in a folder that exists"),
        ("--out a.csv", "--out must not overwrite the recording"),
        ("--column 1 --column 2", "--column can be given once"),
        ("--fs 2", "fs must be at least 10.5 Hz"),
        ("--fmax 100", "fmax must be at most fs / 2"),
    ],
)
def test_refusals(tmp_path, monkeypatch, capsys, flags, message):
    monkeypatch.chdir(write_csv(tmp_path).parent)
    assert main(["analyze", "a.csv", *flags.split()]) == 1
    assert message in capsys.readouterr().err


def test_the_summary_for_people(tmp_path, capsys):
    assert main(["analyze", str(write_csv(tmp_path))]) == 0
    printed = capsys.readouterr().out
    assert "0:00:40, 5,000 samples at 125 Hz, 0 missing" in printed
    assert float(printed.split("heart rate")[1].split()[0]) == pytest.approx(72, abs=1)


@pytest.mark.parametrize("x", [np.zeros(5000), PULSE[:2]], ids=["flat", "short"])
def test_no_rate_is_null_with_a_reason(analyze, tmp_path, x):
    summary = analyze(write_npz(tmp_path, x), "--plot", tmp_path / "a.png")
    assert (summary["heart_rate"], summary["heart_coverage"]) == (None, 0)
    assert summary["heart_reason"] in ("no_signal", "warming_up")


def test_an_unknown_kind_says_how_to_get_rates(tmp_path, capsys):
    np.save(tmp_path / "a.npy", PULSE)
    assert main(["analyze", str(tmp_path / "a.npy"), "--fs", "125"]) == 0
    assert "for rates, give --signal" in capsys.readouterr().err


def test_a_sound_card_recording_is_averaged_down(analyze, tmp_path):
    wavfile.write(tmp_path / "a.wav", 44_100, pulse(seconds=30, fs=44_100).astype(np.float32))
    summary = analyze(tmp_path / "a.wav", "--signal", "ppg")
    assert (summary["fs"], summary["samples"]) == (44_100, 1_323_000)
    assert summary["heart_rate"] == pytest.approx(72, abs=1)


def test_the_npz_holds_the_librarys_columns(analyze, tmp_path):
    x = pulse(seconds=200)
    x[9000:10_000] = np.nan
    summary = analyze(write_npz(tmp_path, x), "--out", tmp_path / "out.npz", "--plot", tmp_path / "a.png")
    expected = boundfree.analyze(x, boundfree.Settings(**summary["settings"]))
    with np.load(tmp_path / "out.npz") as out:
        for name in ("columns", "times", "frequencies"):
            np.testing.assert_array_equal(out[name], getattr(expected, name))
        assert json.loads(str(out["summary"])) == summary
        assert np.isnan(out["heart_rate"][(out["rate_times"] > 74) & (out["rate_times"] <= 80)]).all()
    assert summary["missing"] == 1000
    assert imread(tmp_path / "a.png").std() > 0.1
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.npz", "a.png", "out.npz"]


def test_the_csv_files(analyze, tmp_path):
    analyze(
        write_npz(tmp_path), "--out", tmp_path / "out.csv", "--rates", tmp_path / "rates.csv", "--bins", 100
    )
    header, *rows = csv.reader((tmp_path / "out.csv").read_text().splitlines())
    rates = list(csv.DictReader((tmp_path / "rates.csv").read_text().splitlines()))
    assert (len(rows), len(header), len(rates)) == (500, 103, 40)
    assert header[3 + np.argmax(np.array(rows[450][3:], float))] == "1.2"
    assert rows[450][:2] == [rates[35]["time_s"], rates[35]["heart_rate"]]
    assert float(rates[35]["heart_rate"]) == pytest.approx(72, abs=1)
    assert (rates[0]["heart_rate"], rates[0]["heart_reason"]) == ("", "warming_up")


@needs_recordings
@pytest.mark.parametrize(
    ("words", "fs", "samples", "missing", "rates"),
    [
        ("bidmc_47_Signals.csv --column pleth", 125, 60_001, 0, {"heart_rate": 83}),
        ("heartpy_plain.csv --fs 100 --signal ppg", 100, 2483, 0, {"heart_rate": 59}),
        ("heartpy_timer.csv --signal ppg", 116.99, 15_000, 0, {}),
        ("heartpy_ring.csv --fs 32 --signal ppg", 32, 91_987, 3465, {}),
        ("a103l.hea --signal ppg", 250, 82_500, 0, {}),
        ("03700181.dat --column mcl1", 500, 300_000, 0, {}),
        ("test_generator_2.edf", 200, 120_000, 0, {}),
        ("intellivue_demo.vital --column pleth", 125, 27_264, 0, {"heart_rate": 60}),
        ("intellivue_demo.vital --column resp", 62.5, 13_632, 0, {"resp_rate": 15}),
    ],
)
def test_real_files(analyze, words, fs, samples, missing, rates):
    name, *flags = words.split()
    summary = analyze(DATA / "files" / name, *flags)
    assert (round(summary["fs"], 2), summary["samples"], summary["missing"]) == (fs, samples, missing)
    assert {name: summary[name] for name in rates} == pytest.approx(rates, abs=2)
