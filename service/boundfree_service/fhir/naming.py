"""Names the channel of a wave, `<source>-<wave>`, and keeps the patient's identity out of it."""

import hashlib
import hmac
import re
from collections.abc import Sequence

from boundfree import InputError
from boundfree.presets import SIGNALS
from boundfree_service.config import Fhir
from boundfree_service.fhir.resources import Concept

MDC_WAVES = {
    "150452": "ppg",
    "151780": "resp",
    "150036": "abp",
    "150032": "abp-art",
    "131328": "ecg",
    "131329": "ecg-i",
    "131330": "ecg-ii",
    "131389": "ecg-iii",
    "131390": "ecg-avr",
    "131391": "ecg-avl",
    "131392": "ecg-avf",
    "131395": "ecg-v",
    **{str(131330 + lead): f"ecg-v{lead}" for lead in range(1, 7)},
}
_LONGEST_SOURCE = 36
_LONGEST_WAVE = 22


def pseudonym(patient: str | None, config: Fhir) -> str:
    key = config.patient_key.get_secret_value().encode()
    return hmac.new(key, (patient or "").encode(), hashlib.sha256).hexdigest()[:32]


def source_of(device: Sequence[str], display: str | None, patient: str | None, config: Fhir) -> str | None:
    """`device` holds the device's names, the plainest last. A display counts only if configured."""
    for name in (*device, display):
        if name in config.devices:
            return config.devices[name]
    if device and not (patient and config.channel_per == "patient"):
        return _slug(device[-1], _LONGEST_SOURCE)
    return f"p{pseudonym(patient, config)[:16]}" if patient else None


def waves_of(code: Concept, dimensions: int, path: str, config: Fhir) -> list[str]:
    """A name for each dimension. An empty one is not wanted."""
    codes = [coding for coding in code.coding if coding.code]
    keys = [key for coding in codes for key in (f"{coding.system}|{coding.code}", str(coding.code))]
    keys += [code.text] if code.text else []
    known = [table[key] for table in (config.codes, MDC_WAVES) for key in keys if key in table]
    if not known and not codes and not code.text:
        raise InputError(f"{path}.code", "must have a coding or a text", None)
    names = known[0] if known else _slug((codes[0].code if codes else code.text) or "", _LONGEST_WAVE)
    if isinstance(names, str):
        return [names] if dimensions == 1 else [names and f"{names}-{at + 1}" for at in range(dimensions)]
    if len(names) != dimensions:
        rule = f"must be {len(names)}, as fhir.codes has it for this code"
        raise InputError(f"{path}.valueSampledData.dimensions", rule, dimensions)
    return list(names)


def signal_of(wave: str) -> str | None:
    kind = wave.partition("-")[0].lower()
    return kind if kind in SIGNALS else None


def _slug(text: str, longest: int) -> str:
    """Fit for a channel id. What had to be changed gets a digest, so that no two texts share a slug."""
    slug = re.sub(r"[^A-Za-z0-9_-]", "_", text[: longest + 1])
    if slug == text and len(slug) <= longest:
        return slug
    return f"{slug[: longest - 9]}_{hashlib.sha256(text.encode()).hexdigest()[:8]}"
