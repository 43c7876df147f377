"""Chooses the channel of a wave, `<source>-<wave>`, and keeps the patient's identity out of it."""

import hashlib
import hmac
import re
from typing import NamedTuple

from boundfree_client.hl7.config import BridgeConfig
from boundfree_client.hl7.message import MessageError
from boundfree_client.hl7.waves import Wave

_LEADS = {"": 0, "i": 1, "ii": 2, "iii": 61, "avr": 62, "avl": 63, "avf": 64, "v": 67}
_LEADS |= {f"v{number}": 2 + number for number in range(1, 7)}
_ECG = 131328
MDC_WAVES = {"150452": "ppg", "151780": "resp", "150036": "abp", "150032": "abp-art"} | {
    str(_ECG + offset): f"ecg-{lead}".rstrip("-") for lead, offset in _LEADS.items()
}
_MDC_NAMES = {
    "MDC_PULS_OXIM_PLETH": "ppg",
    "MDC_IMPED_TTHOR": "resp",
    "MDC_PRESS_BLD_ART_ABP": "abp",
    "MDC_PRESS_BLD_ART": "abp-art",
} | {
    f"{stem}_{lead.upper()}".rstrip("_"): f"ecg-{lead}".rstrip("-")
    for lead in _LEADS
    for stem in ("MDC_ECG_ELEC_POTL", "MDC_ECG_LEAD")
}
_SIGNALS = ("ppg", "resp", "ecg", "abp", "generic")


class Route(NamedTuple):
    channel: str
    signal: str | None
    bed: str
    session: str


def route_of(wave: Wave, config: BridgeConfig) -> Route:
    session = hmac.new(config.patient_key.get_secret_value().encode(), wave.patient.encode(), "sha256")
    source, name = _source(wave, session.hexdigest(), config), _name(wave, config)
    kind = name.partition("-")[0].lower()
    return Route(f"{source}-{name}", kind if kind in _SIGNALS else None, source, session.hexdigest()[:32])


def _source(wave: Wave, pseudonym: str, config: BridgeConfig) -> str:
    places = ["^".join(wave.location[:count]).rstrip("^") for count in (4, 3)]
    for key in (*places, wave.equipment, wave.application):
        if key and key in config.devices:
            return config.devices[key]
    # A ward without a room or a bed is no one place, and an application may speak for a whole hospital.
    place = "-".join(filter(None, wave.location)) if any(wave.location[1:3]) else wave.equipment
    if wave.patient and (config.channel_per == "patient" or not place):
        return f"p{pseudonym[:16]}"
    if not (place := place or wave.application):
        raise MessageError("PID-3, PV1-3, OBX-18 or MSH-3 must say whose wave this is")
    return _id_part(place, 36)


def _name(wave: Wave, config: BridgeConfig) -> str:
    """The name comes before the code: senders get the numbers wrong more often."""
    code, name = wave.codes
    known = config.codes.get(code) or config.codes.get(name) or _MDC_NAMES.get(name) or MDC_WAVES.get(code)
    return known or _id_part(code if code not in ("", "0") else name, 22)


def _id_part(text: str, longest: int) -> str:
    """A text that has to be changed gets a digest, so that no two texts give the same part."""
    if re.fullmatch(rf"[A-Za-z0-9_-]{{1,{longest}}}", text):
        return text
    digest = hashlib.sha256(text.encode()).hexdigest()[:8]
    return f"{re.sub('[^A-Za-z0-9_-]', '_', text[: longest - 9])}_{digest}"
