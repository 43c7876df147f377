"""The rates through a recording, one reading a second."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from boundfree import Settings
from boundfree.arrays import Doubles
from boundfree.vitals.history import RateReplay
from boundfree_cli.progress import progress_bar
from boundfree_client.readers import Recording
from boundfree_client.readers.spool import blocks_of


@dataclass(frozen=True, eq=False)
class RateSeries:
    """Per minute, with NaN and a reason where there is no rate."""

    rate: Doubles
    quality: Doubles
    reason: list[str | None]

    @property
    def median(self) -> float | None:
        known = self.rate[~np.isnan(self.rate)]
        return round(float(np.median(known)), 2) if len(known) else None

    @property
    def coverage(self) -> float:
        """The share of the readings that have a rate."""
        return round(float(np.mean(~np.isnan(self.rate))), 4) if len(self.rate) else 0.0

    @property
    def why_none(self) -> str | None:
        """The commonest reason, if there never is a rate."""
        if self.median is not None:
            return None
        return Counter(self.reason).most_common(1)[0][0] if self.reason else "warming_up"


@dataclass(frozen=True, eq=False)
class Rates:
    """Each reading is what a live stream would have shown at its time, in seconds."""

    times: Doubles
    heart: RateSeries
    resp: RateSeries


def rates_of(recording: Recording, settings: Settings) -> Rates:
    step = max(1, round(settings.fs))
    count = len(recording.samples) // step
    heart, resp = (RateSeries(np.empty(count), np.empty(count), []) for _ in range(2))
    replay = RateReplay(settings)
    with progress_bar("rates", "samples", len(recording.samples)) as bar:
        for block in blocks_of(recording.samples):
            for _, reading in replay.readings(block, step):
                _append(heart, reading.heart_rate, reading.heart_quality, reading.heart_reason)
                _append(resp, reading.resp_rate, reading.resp_quality, reading.resp_reason)
            bar.update(len(block))
    return Rates(np.arange(1.0, count + 1, dtype=np.float64) * (step / settings.fs), heart, resp)


def _append(series: RateSeries, rate: float | None, quality: float, reason: str | None) -> None:
    at = len(series.reason)
    series.rate[at], series.quality[at] = np.nan if rate is None else rate, quality
    series.reason.append(reason)
