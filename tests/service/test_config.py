import re
from pathlib import Path

import pytest

from boundfree_service.config import Broker, Config, Limits, load_config
from boundfree_service.errors import StartupError

EXAMPLE = Path(__file__).resolve().parents[2] / "config/boundfree.toml"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("prot = 1", "prot Extra inputs are not permitted"),
        ("[limits]\nchannels = 0", "limits.channels Input should be greater than 0"),
        ("port = ", "cannot read .*Invalid value"),
        ('[[tokens]]\nsecret = "hunter2"', "tokens.0.access Field required$"),
    ],
)
def test_a_bad_file_names_the_key_and_no_secret(tmp_path, text, message):
    (tmp_path / "c.toml").write_text(text)
    with pytest.raises(StartupError, match=message):
        load_config(tmp_path / "c.toml")


def test_flags_beat_variables_which_beat_the_file(tmp_path, monkeypatch):
    (tmp_path / "c.toml").write_text(
        "port = 1\nretention_h = 1\nworkers = 1\n[limits]\nchannels = 1\nnesting = 1"
    )
    for name, value in {
        "PORT": "2",
        "RETENTION_H": "2",
        "LIMITS__CHANNELS": "2",
        "NATS": "nats://a, nats://b",
    }.items():
        monkeypatch.setenv(f"BOUNDFREE_{name}", value)
    config = load_config(tmp_path / "c.toml", port=3, host=None)
    assert (config.port, config.retention_h, config.workers) == (3, 2, 1)
    assert (config.limits.channels, config.limits.nesting, config.nats) == (2, 1, ("nats://a", "nats://b"))


def test_the_example_shows_every_setting_at_its_default():
    assert load_config(EXAMPLE) == load_config()
    mentioned = set(re.findall(r"^(?:# )?\[*(\w+)(?: =|[].])", EXAMPLE.read_text(), re.MULTILINE))
    assert {*Config.model_fields, *Limits.model_fields, *Broker.model_fields} - mentioned == {
        "read_token",
        "write_token",
    }
