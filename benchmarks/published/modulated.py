"""Table 1 of Golyandina and Shapoval: LocLRR on frequency-modulated sinusoids. Exits 1 if it is 25% worse."""

import argparse
import sys
from typing import NamedTuple

import numpy as np

import boundfree
from benchmarks.published.report import beside, print_table
from boundfree.forecast.loclrr import denoised_end, recur, roots_ahead
from boundfree.forecast.root_tracks import local_roots

TOLERANCE = 0.25
SAMPLES = 300
_N = np.arange(1, SAMPLES + 31)
_CHIRP = np.cos(2 * np.pi * (_N / 100) ** 2)


def _wavering(period, depth, slow_period):
    return np.cos(2 * np.pi / period * (_N + depth * np.sin(2 * np.pi * _N / slow_period)))


class Example(NamedTuple):
    """`published` gives for each noise level the RMSE "by 0", "last" and of LocLRR, and its order m."""

    signal: np.ndarray
    rank: int
    segment: int
    published: dict


EXAMPLES = {
    "chirp": Example(_CHIRP, 2, 41, {0: (0.689, 0.717, 0.014, 3), 0.25: (0.733, 0.754, 0.135, 11)}),
    "wavering": Example(
        _wavering(20, 5, 100), 2, 15, {0: (0.698, 0.309, 0.097, 2), 0.25: (0.741, 0.438, 0.232, 6)}
    ),
    "chirp + wavering": Example(
        _CHIRP + _wavering(10, 1, 100), 4, 61, {0: (1.060, 0.880, 0.184, 4), 0.25: (1.089, 0.958, 0.295, 12)}
    ),
    "two wavering": Example(
        _wavering(20, 1, 100) + _wavering(10, 2, 140),
        4,
        41,
        {0: (0.873, 0.587, 0.191, 5), 0.25: (0.908, 0.656, 0.291, 15)},
    ),
}


def measure(example, noise, draws):
    """The RMSE against the clean signal by 0, by the last segment's roots, by LocLRR, and LocLRR's order.

    As in the paper, each method gets the order that turns out best. Its steps are called one by one, so that
    the roots are found once for all the orders.
    """
    future, segment, rank = example.signal[SAMPLES:], example.segment, example.rank
    orders, squares = range(rank, min(segment, 30) + 1), []
    for x in _noisy(example, noise, draws):
        tracks, start = local_roots(x, segment, segment // 2, rank), denoised_end(x, segment, rank)
        frozen = np.tile(tracks[-1][~np.isnan(tracks[-1])], (len(future), 1))
        both = frozen, roots_ahead(tracks, segment, len(future), "auto")
        squares.append([[np.mean((recur(start, roots, m) - future) ** 2) for m in orders] for roots in both])
    last, forecast = np.sqrt(np.mean(squares, axis=0))
    return np.sqrt(np.mean(future**2)), last.min(), forecast.min(), orders[forecast.argmin()]


def with_options(example, noise, draws, **options):
    """The RMSE of `forecast` itself."""
    future = example.signal[SAMPLES:]
    tails = [
        boundfree.forecast(x, len(future), method="loclrr", **options) for x in _noisy(example, noise, draws)
    ]
    return np.sqrt(np.mean((tails - future) ** 2))


def _noisy(example, noise, draws):
    return example.signal[:SAMPLES] + np.random.default_rng(0).normal(
        0, noise, (draws if noise else 1, SAMPLES)
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=100, help="of the noise (default: 100)")
    draws, rows, worst = parser.parse_args().draws, [], -1.0
    for name, example in EXAMPLES.items():
        for noise, (*published, published_order) in example.published.items():
            *errors, order = measure(example, noise, draws)
            cells = [*map(beside, published, errors), f"{published_order} / {order}"]
            rows.append([name, noise, example.segment, *cells, f"{with_options(example, noise, draws):.3f}"])
            worst = max(worst, errors[-1] / published[-1] - 1)
    print_table("Table 1:", ["Signal", "σ", "Z", "By 0", "Last", "LocLRR", "m", "No options"], rows)
    print(f"\nLocLRR: at worst {worst:+.0%} from the published")
    return int(worst > TOLERANCE)


if __name__ == "__main__":
    sys.exit(main())
