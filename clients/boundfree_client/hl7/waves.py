"""Finds the waveforms in an ORU^R01, laid out as IHE's Waveform Content Module does."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, tzinfo

import numpy as np
from numpy.typing import NDArray

from boundfree_client.hl7.message import Message, MessageError, Segment

_NUMBER = re.compile(r"[+-]?([0-9]{1,30}(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]{1,2})?")
_PER_SECOND = {
    "MDC_DIM_SEC": 1.0,
    "MDC_DIM_MILLI_SEC": 1e3,
    "MDC_DIM_MICRO_SEC": 1e6,
    "s": 1.0,
    "ms": 1e3,
    "us": 1e6,
}
_UNITS = {
    "MDC_DIM_DIMLESS": "",
    "MDC_DIM_MILLI_VOLT": "mV",
    "MDC_DIM_MICRO_VOLT": "uV",
    "MDC_DIM_MMHG": "mmHg",
    "MDC_DIM_PERCENT": "%",
}
_LONGEST_PADDING_S = 10


@dataclass(frozen=True, eq=False)
class Wave:
    """One wave's samples, with NaN for missing ones.

    Attributes:
        codes: OBX-3's code and name.
        patient: What tells this patient from others. It must not leave the bridge.
        location: The components of PV1-3.
        equipment, application: OBX-18 and MSH-3.
    """

    codes: tuple[str, str]
    samples: NDArray[np.float64]
    fs: float
    time: datetime | None
    unit: str
    patient: str = field(repr=False)
    location: tuple[str, ...]
    equipment: str
    application: str


@dataclass
class _Order:
    """An OBR, whom it is about, and its OBXs."""

    patient: str
    location: tuple[str, ...]
    request: Segment | None
    results: list[Segment] = field(default_factory=list)


def waves_in(message: Message, zone: tzinfo | None, unwanted: frozenset[str]) -> Iterator[Wave]:
    """Waves whose code or name is `unwanted` are not even checked."""
    kind = (message.header.text(9), message.header.text(9, 2))
    if kind not in (("ORU", "R01"), ("ORU", "W01")):
        raise MessageError(f"MSH-9 must be ORU^R01, got {'^'.join(kind)[:20]!r}", "AR")
    for order in _orders(message):
        equipment = next((result.text(18) for result in order.results if result.text(18)), "")
        for result, attributes in _with_attributes(order.results):
            codes = (result.text(3), result.text(3, 2))
            if unwanted.intersection(codes):
                continue
            if not any(codes):
                raise MessageError(f"{_place(result, 3)} must name the wave")
            fs, resolution = _rate(result, attributes), attributes.get("MSMT_RES")
            samples = _samples(result, attributes) * (_number(resolution[0]) if resolution else 1.0)
            time, samples = _placed(message, order, result, samples, fs, zone)
            unit = _unit(resolution[0] if resolution and resolution[0].field(6) else result)
            origin = (order.patient, order.location, result.text(18) or equipment, message.header.text(3))
            yield Wave(codes, samples, fs, time, unit, *origin)


def _orders(message: Message) -> list[_Order]:
    orders = [_Order("", (), None)]
    for segment in message.segments:
        last = orders[-1]
        if segment.name == "PID":
            orders.append(_Order(_identity(segment), (), None))
        elif segment.name == "PV1":
            orders.append(_Order(last.patient, tuple(segment.text(3, part) for part in (1, 2, 3, 4)), None))
        elif segment.name == "OBR":
            orders.append(_Order(last.patient, last.location, segment))
        elif segment.name == "OBX":
            last.results.append(segment)
    return orders


def _identity(patient: Segment) -> str:
    """An identifier with its issuer; failing that, name and date of birth."""
    for number in (3, 2, 18):
        for identifier in patient.repetitions(number):
            if identifier[0].strip('" '):
                return f"{identifier[0].strip()}^{''.join(identifier[3:4])}"
    return "^".join((patient.text(5), patient.text(5, 2), patient.text(7))).strip("^")


def _with_attributes(results: Sequence[Segment]) -> Iterator[tuple[Segment, dict[str, list[Segment]]]]:
    """An attribute belongs to the wave whose OBX-4 it extends, or else to all the waves of its OBR."""
    waves = [(at, result) for at, result in enumerate(results) if result.text(2) == "NA"]
    own: dict[int | None, dict[str, list[Segment]]] = {at: {} for at, _ in waves} | {None: {}}
    owners = {wave.text(4): at for at, wave in reversed(waves)}
    for at, result in enumerate(results):
        if at in own:
            owners[result.text(4)] = at
        elif name := re.fullmatch(r"MDC_(?:ATTR|EVT)_(?:NU_|SA_)?(\w+)", result.text(3, 2)):
            steps = result.text(4)[:100].split(".")
            stems = (".".join(steps[:count]) for count in range(len(steps), 0, -1))
            owner = next((owners[stem] for stem in stems if stem in owners), None)
            own[owner].setdefault(name[1], []).append(result)
    for at, wave in waves:
        # A wave's own period comes before a shared rate.
        shared = {k: v for k, v in own[None].items() if k != "SAMP_RATE" or "TIME_PD_SAMP" not in own[at]}
        yield wave, shared | own[at]


def _rate(wave: Segment, attributes: dict[str, list[Segment]]) -> float:
    if not (stated := attributes.get("SAMP_RATE") or attributes.get("TIME_PD_SAMP")):
        raise MessageError(f"{_place(wave, 5)} needs an OBX with MDC_ATTR_SAMP_RATE or MDC_ATTR_TIME_PD_SAMP")
    if not 1e-6 <= (value := _number(stated[0])) <= 1e6:
        raise MessageError(f"{_place(stated[0], 5)} must be between 1e-06 and 1e+06, got {value:g}")
    if "SAMP_RATE" in attributes:
        return value
    if not (per_second := _PER_SECOND.get(stated[0].text(6, 2)) or _PER_SECOND.get(stated[0].text(6))):
        raise MessageError(f"{_place(stated[0], 6)} must be seconds, milli- or microseconds")
    rate = per_second / value
    return (
        float(round(rate)) if math.isclose(rate, round(rate), rel_tol=1.1e-3) else rate
    )  # 3.33 ms is 300 Hz


def _samples(wave: Segment, attributes: dict[str, list[Segment]]) -> NDArray[np.float64]:
    cells, *further = wave.repetitions(5)
    if further:
        raise MessageError(f"{_place(wave, 5)} must be one row of samples, got {len(further) + 1}")
    samples = np.full(len(cells) if wave.field(5) else 0, np.nan)
    for at, cell in enumerate(cells):
        if _NUMBER.fullmatch(cell := cell.strip()):
            samples[at] = float(cell)
        elif cell not in ("", '""'):
            raise MessageError(f"{_place(wave, 5)}.{at + 1} must be a number or empty, got {cell[:20]!r}")
    invalid = [_number(marker) for marker in attributes.get("INOP", ()) if marker.text(5)]
    samples[np.isin(samples, invalid)] = np.nan
    return samples


def _placed(
    message: Message,
    order: _Order,
    wave: Segment,
    samples: NDArray[np.float64],
    fs: float,
    zone: tzinfo | None,
) -> tuple[datetime | None, NDArray[np.float64]]:
    """The time of the first sample, and the samples with the missing ones that were left off their end."""
    begin, end = (order.request.text(7), order.request.text(8)) if order.request else ("", "")
    if not begin:
        stamp, place = (
            (wave.text(14), _place(wave, 14)) if wave.text(14) else (message.header.text(7), "MSH-7")
        )
        return (message.moment(stamp, place, zone) if stamp else None), samples
    start = message.moment(begin, "OBR-7", zone)
    span_s = (message.moment(end, "OBR-8", zone) - start).total_seconds() if end else 0.0
    short = round(span_s * fs) - len(samples)
    if short <= 0 or short > _LONGEST_PADDING_S * min(fs, 2000):
        return start, samples
    # A span that jitter or rounding has stretched must not make up missing samples.
    share, whole_seconds = short / (span_s * fs), not re.match(r"\d{14}\.?\d", begin)
    is_meant = share < 0.25 if whole_seconds else share > 0.1 or round(span_s * 1000) % 50 == 0
    return start, np.append(samples, np.full(short, np.nan)) if is_meant else samples


def _number(result: Segment) -> float:
    if not _NUMBER.fullmatch(result.text(5)):
        raise MessageError(f"{_place(result, 5)} must be a number, got {result.text(5)[:20]!r}")
    return float(result.text(5))


def _unit(result: Segment) -> str:
    name = result.text(6, 2) if result.text(6).isdecimal() else result.text(6)
    return _UNITS.get(name, name.removeprefix("MDC_DIM_"))[:32]


def _place(result: Segment, number: int) -> str:
    return f"OBX[{result.text(1)[:8]}]-{number}"
