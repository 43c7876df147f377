"""Scores each method on one segment, by the authors' conventions and by the printed formulas."""

from time import thread_time

import numpy as np

import boundfree
from benchmarks.published import conventions
from boundfree.transform import transform_for

HOP = 10
PRINTED = ("stft", "sst", "conceft", "rs")
_PRINTED_BINS = 512


class Scorer:
    """For segments that come with `horizon` true samples beyond each end.

    Args:
        top: The band's upper end, in cycles per sample.
        bins: Of the authors' transform. None leaves their conventions out.
        both_ends: Whether the start is extended too.
    """

    def __init__(self, horizon, top, bins, *, half_window=None, both_ends=True):
        self._horizon, self._both_ends = horizon, both_ends
        half_window = half_window or horizon
        self._authors = bins and conventions.ComplexTransform(half_window, top, bins)
        settings = boundfree.Settings(
            1.0,
            window_s=2 * half_window,
            sigma_s=half_window / conventions.SIGMAS_PER_HALF_WINDOW,
            hop=HOP,
            fmin=0,
            fmax=top,
            bins=_PRINTED_BINS,
            detrend=False,
            max_gap_s=0,
        )
        self._product = {name: transform_for(settings.replace(transform=name)) for name in PRINTED}

    def __call__(self, whole, methods):
        """For each label in `methods`, which maps to the options of `forecast`, a dict of its figures."""
        edge, segment = self._horizon, whole[self._horizon : -self._horizon]
        beyond = np.r_[: edge if self._both_ends else 0, len(whole) - edge : len(whole)]
        padded = whole.copy()
        padded[beyond] = 0
        truth, baseline = self._pictures(whole), self._pictures(padded)
        unextended = {name: conventions.distance(baseline[name], truth[name]) for name in self._authors_names}
        scores = {}
        for label, options in methods.items():
            extended, began = whole.copy(), thread_time()
            extended[-edge:] = boundfree.forecast(segment, edge, **options)
            score = scores[label] = {"seconds": thread_time() - began}
            if self._both_ends:
                extended[:edge] = boundfree.forecast(segment, edge, backward=True, **options)
            score["mse"] = boundfree.forecast_error(extended[beyond], whole[beyond])
            score["authors mse"] = conventions.error(extended[beyond], whole[beyond])
            for name, columns in self._pictures(extended).items():
                if name in unextended:
                    score[name] = conventions.distance(columns, truth[name]) / unextended[name]
                else:
                    score[name] = boundfree.index_d(columns, truth[name], baseline[name])
        return scores

    @property
    def _authors_names(self):
        return [f"authors {name}" for name in conventions.NAMES] if self._authors else []

    def _pictures(self, whole):
        """Only the columns near an extended end: the others are the truth's, and add nothing to D."""
        edge, count = self._horizon, self._horizon // HOP
        firsts = [edge] * self._both_ends + [len(whole) - 2 * edge]
        pictures = {}
        for name, transform in self._product.items():
            pictures[name] = np.empty((len(firsts) * count, _PRINTED_BINS), np.float32)
            for first, columns in zip(firsts, np.split(pictures[name], len(firsts)), strict=True):
                transform.fill(np.pad(whole, transform.reach)[first:], columns)
        if self._authors:
            centres = np.add.outer(firsts, HOP * np.arange(count)).ravel()
            pictures.update(zip(self._authors_names, self._authors(whole, centres), strict=True))
        return pictures


def summarise(scores, average=np.mean):
    """One method's figures over its segments, with their number as `count`."""
    return {"count": len(scores)} | {name: average([score[name] for score in scores]) for name in scores[0]}
