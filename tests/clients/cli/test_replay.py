import time

import numpy as np
import pytest

from boundfree_cli.main import main
from boundfree_client import Client
from boundfree_client.readers import read_recordings
from boundfree_client.replay import Replay
from tests.nodes import free_port
from tests.recordings import PULSE, WRITERS, write_npz
from tests.watching import leaving_no_channels, strongest_rhythm


@pytest.fixture(scope="module", autouse=True)
def _tidy(node):
    with leaving_no_channels(node):
        yield


def replay(node, path, *flags):
    return main(["replay", str(path), "--url", node.url, "--speed", "max", *flags])


def stored(node, channel):
    return np.array(node.get(f"{channel}/samples", start=0, stop=100_000)["samples"], float)


@pytest.fixture
def two_signals(tmp_path):
    np.savez(tmp_path / "night 1.npz", pleth=PULSE, resp=PULSE[:2500], temperature=PULSE, fs=125)
    return tmp_path / "night 1.npz"


@pytest.mark.parametrize("speed", ["0", "-1", "nan", "fast"])
def test_refuses_a_bad_speed(capsys, speed):
    with pytest.raises(SystemExit):
        main(["replay", "a.csv", f"--speed={speed}"])
    assert "must be a number above 0, or max" in capsys.readouterr().err


def test_refuses_a_bad_channel(capsys):
    assert main(["replay", "a.csv", "--channel", "bed 1"]) == 1
    assert "--channel must be 1 to 64 letters" in capsys.readouterr().err


def test_gives_up_on_an_absent_service(tmp_path, capsys):
    url = f"http://127.0.0.1:{free_port()}"
    assert main(["replay", str(write_npz(tmp_path)), "--url", url, "--patience", "0.5"]) == 1
    assert f"no answer from {url}" in capsys.readouterr().err


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_reaches_a_subscriber(node, channel, tmp_path, name):
    path = WRITERS[name](tmp_path)
    with node.subscribe(channel) as reader:
        assert replay(node, path, "--channel", channel) == 0
        assert strongest_rhythm(reader, channel, len(PULSE) - 125) == pytest.approx(72, abs=1)
    np.testing.assert_allclose(stored(node, channel), PULSE, atol=3e-5)


def test_several_signals_share_a_bed_and_a_second_replay_starts_afresh(node, two_signals):
    for _ in range(2):
        assert replay(node, two_signals) == 0
    states = [node.get(f"night_1-{name}") for name in ("pleth", "resp")]
    assert [(s["bed"], s["settings"]["signal"], s["next"], len(s["earlier"])) for s in states] == [
        ("night 1", "ppg", 5000, 1),
        ("night 1", "resp", 2500, 1),
    ]


def test_a_loop_runs_on_and_a_fast_one_is_no_wrong_rate(node, channel, two_signals):
    channels = {f"{channel}-{each.name}": each for each in read_recordings(two_signals, several=True)}
    with Client(node.url) as client:
        looped = Replay(client, channels, bed="1", loop=True, patience_s=60)
        for seconds in range(6, 91, 6):
            looped.advance_to(seconds)
    short = np.concatenate((PULSE[:2500], np.full(2500, np.nan)))
    np.testing.assert_array_equal(stored(node, f"{channel}-pleth"), np.resize(PULSE, 90 * 125))
    np.testing.assert_array_equal(stored(node, f"{channel}-resp"), np.resize(short, 90 * 125))
    assert node.get(f"{channel}-pleth")["warnings"] == []


def test_no_sample_is_sent_before_its_time(node, channel, tmp_path):
    (recording,) = read_recordings(write_npz(tmp_path))
    with Client(node.url) as client:
        paced, began = (
            Replay(client, {channel: recording}, bed="1", loop=False, patience_s=60),
            time.monotonic(),
        )
        for _ in paced.play(50):
            assert paced.sent[channel] / 125 <= 50 * (time.monotonic() - began) + 1e-3
    assert node.get(channel)["next"] == len(PULSE)
