"""The few figures that describe a recording, for programs and for people."""

from dataclasses import asdict
from datetime import timedelta
from typing import Any

from boundfree import Settings
from boundfree_cli.analysis.rates import Rates
from boundfree_client.readers import Recording

FORMAT_VERSION = 1


def summarise(recording: Recording, settings: Settings, rates: Rates) -> dict[str, Any]:
    summary = {
        "format_version": FORMAT_VERSION,
        "column": recording.name,
        "unit": recording.unit,
        "signal": recording.signal,
        "fs": recording.fs,
        "samples": len(recording.samples),
        "missing": recording.missing,
        "duration_s": round(recording.duration_s, 6),
    }
    for name, series in (("heart", rates.heart), ("resp", rates.resp)):
        summary[f"{name}_rate"] = series.median
        summary[f"{name}_coverage"] = series.coverage
        summary[f"{name}_reason"] = series.why_none
    return summary | {"settings": asdict(settings), "notes": list(recording.notes)}


def as_text(summary: dict[str, Any]) -> str:
    name = "".join(filter(str.isprintable, f"{summary['column']} ({summary['unit']})")).removesuffix(" ()")
    lines = {
        "signal": f"{name}, as {summary['signal']}",
        "length": f"{timedelta(seconds=round(summary['duration_s']))}, {summary['samples']:,} samples "
        f"at {summary['fs']:g} Hz, {summary['missing']:,} missing",
    }
    for key, label in (("heart", "heart rate"), ("resp", "breathing")):
        rate, reason = summary[f"{key}_rate"], summary[f"{key}_reason"]
        if rate is not None:
            lines[label] = f"{rate:.1f} a minute (median), found {summary[f'{key}_coverage']:.0%} of the time"
        elif reason != "not_applicable":
            lines[label] = f"none: {reason.replace('_', ' ')}"
    return "\n".join(f"{label:<12}{text}" for label, text in lines.items())
