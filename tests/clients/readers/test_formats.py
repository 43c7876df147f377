import sys

import numpy as np
import pytest
from scipy.io import wavfile

from boundfree_client.readers import FileError, read_recordings
from boundfree_client.readers.trace import optional
from tests.recordings import PULSE, WRITERS, write_edf, write_vital
from tests.signals import DATA, needs_recordings, pulse


@pytest.mark.parametrize("suffix", ["hea", "edf", "vital", "mat", "wav", "npy", "npz"])
def test_a_damaged_file_gives_a_message(tmp_path, capsys, suffix):
    path = tmp_path / f"damaged.{suffix}"
    path.write_bytes(b"not what the name says " * 20)
    with pytest.raises(FileError, match=f"damaged.{suffix}: it "):
        read_recordings(path)
    assert not capsys.readouterr().out


def test_an_absent_file(tmp_path):
    with pytest.raises(FileError, match="there is no such file"):
        read_recordings(tmp_path / "absent.csv")


def test_a_missing_extra_gives_the_install_command(tmp_path, monkeypatch):
    path = write_edf(tmp_path)
    monkeypatch.setitem(sys.modules, "edfio", None)
    with pytest.raises(FileError, match=r"pip install '.\[files\]'"):
        read_recordings(path)


def test_pickles_are_never_loaded(tmp_path):
    np.save(tmp_path / "a.npy", np.array([{}, {}]))
    with pytest.raises(FileError, match="pickled objects"):
        read_recordings(tmp_path / "a.npy", fs=1)


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_gives_the_rate_the_kind_and_the_samples(tmp_path, name):
    x = pulse(seconds=560) / 2  # more than one block
    (recording,) = read_recordings(WRITERS[name](tmp_path, x))
    assert (recording.fs, recording.signal) == (125, "ppg")
    np.testing.assert_allclose(recording.samples, x, atol=3e-5)


def test_a_vital_file_keeps_its_gaps(tmp_path):
    (recording,) = read_recordings(write_vital(tmp_path, lost=(7, 8)), ["pleth"])
    assert np.flatnonzero(np.isnan(recording.samples)).tolist() == list(range(875, 1125))
    np.testing.assert_allclose(recording.samples[1125:], PULSE[1125:], atol=1e-6)


def test_a_discontinuous_edf_keeps_its_gaps(tmp_path):
    path = write_edf(tmp_path)
    path.write_bytes(path.read_bytes().replace(b"EDF+C", b"EDF+D").replace(b"+39\x14\x14", b"+49\x14\x14"))
    (recording,) = read_recordings(path)
    assert np.flatnonzero(np.isnan(recording.samples)).tolist() == list(range(39 * 125, 49 * 125))


def test_a_cut_edf_is_read_as_far_as_it_goes_and_says_so(tmp_path):
    path = write_edf(tmp_path)
    path.write_bytes(path.read_bytes()[:-10])
    (recording,) = read_recordings(path)
    assert len(recording.samples) == 39 * 125
    assert "truncated" in recording.notes[0]


def test_channels_are_chosen_by_position(tmp_path):
    wavfile.write(tmp_path / "a.wav", 125, np.column_stack((PULSE, -PULSE)))
    np.save(tmp_path / "a.npy", np.stack((PULSE, -PULSE)))
    for name in ("a.wav", "a.npy"):
        with pytest.raises(FileError, match="it holds 2 signals"):
            read_recordings(tmp_path / name, fs=125)
        np.testing.assert_array_equal(read_recordings(tmp_path / name, ["2"], fs=125)[0].samples, -PULSE)


def test_the_kind_chooses_among_columns(tmp_path):
    np.savez(tmp_path / "a.npz", pleth=PULSE, resp=PULSE, temperature=PULSE, fs=125)
    assert [found.name for found in read_recordings(tmp_path / "a.npz", signal="resp")] == ["resp"]
    assert [found.signal for found in read_recordings(tmp_path / "a.npz", several=True)] == ["ppg", "resp"]


@needs_recordings
def test_a_record_with_several_rates_and_a_skew_matches_wfdb_read_whole():
    whole = optional("wfdb", "this test").rdrecord(DATA / "files" / "03700181", smooth_frames=False)
    recordings = read_recordings(DATA / "files" / "03700181", several=True)
    assert [recording.fs for recording in recordings] == [500, 125, 125]
    for recording, expected in zip(recordings, whole.e_p_signal, strict=True):
        np.testing.assert_array_equal(recording.samples, expected)
