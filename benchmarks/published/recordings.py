"""Tables II to IV of Meynard and Wu: breathing, PPG and ECG. Exits 1 if a checked figure is 10% off."""

import argparse
import sys
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from benchmarks.published import conventions
from benchmarks.published.report import beside, print_table
from benchmarks.published.scoring import PRINTED, Scorer, summarise

TOLERANCE = 0.10
_BIN_WIDTH = 1e-5  # cycles per sample
_SLOW = ("EDMD", "GPR")


class Table(NamedTuple):
    """`published` gives each method's MSE, then its D for the STFT, the SST, ConceFT and RS."""

    title: str
    segment: int
    horizon: int
    half_window: int
    top: float
    average: object
    slow_every: int
    published: dict


TABLES = {
    "thorax": Table("Table II", 6000, 700, 750, 0.01, np.mean, 10, {
        "SigExt": (0.292, 0.370, 0.408, 0.423, 0.866),
        "Symmetric": (0.044, 1.162, 1.173, 1.144, 1.022),
        "EDMD": (0.026, 0.359, 0.422, 0.449, 0.828),
        "GPR": (0.331, 0.391, 0.411, 0.430, 0.897),
    }),
    "ppg": Table("Table III", 4000, 650, 750, 0.04, np.mean, 1, {
        "SigExt": (0.018, 0.280, 0.309, 0.367, 0.534),
        "Symmetric": (0.037, 1.168, 1.209, 1.310, 0.983),
        "EDMD": (0.012, 0.289, 0.319, 0.375, 0.503),
        "GPR": (0.018, 0.276, 0.303, 0.361, 0.544),
    }),
    "ecg": Table("Table IV", 7000, 1200, 1200, 0.02, np.median, 1, {
        "SigExt": (None, 0.584, 0.630, 0.462, 0.642),
        "Symmetric": (None, 1.199, 1.354, 1.427, 0.943),
        "EDMD": (None, 0.538, 0.558, 0.496, 0.714),
        "GPR": (None, 0.639, 0.588, 0.485, 0.616),
    }),
}  # fmt: skip


def methods_for(horizon):
    order = round(1.5 * horizon)
    sizes = {"order": order, "rows": int(2.5 * order + 0.5)}
    return {
        "SigExt": {"method": "sigext", **sizes},
        "Symmetric": {"method": "symmetric"},
        "EDMD": {"method": "edmd", **sizes},
        "GPR": {"method": "gpr"},
        "auto": {"method": "auto"},
    }


def segments(x, table):
    """Consecutive from sample L, each standardised, with the L true samples beyond both its ends."""
    edge = table.horizon
    for start in range(edge, len(x) - table.segment - edge + 1, table.segment):
        inside = x[start : start + table.segment]
        yield (x[start - edge : start + table.segment + edge] - inside.mean()) / inside.std(ddof=1)


def load(folder, name):
    with np.load(Path(folder) / f"{name}.npz") as file:
        return file["x"].astype(np.float64)


def measure(x, table, labels=None, bins=None):
    """Each method's averaged figures. The slow ones run on every `slow_every`-th segment."""
    bins = bins or round(table.top / _BIN_WIDTH)
    scorer = Scorer(table.horizon, table.top, bins, half_window=table.half_window)
    methods, scores = methods_for(table.horizon), defaultdict(list)
    for index, whole in enumerate(tqdm(list(segments(x, table)), table.title, leave=False, disable=None)):
        due = [label for label in labels or methods if label not in _SLOW or index % table.slow_every == 0]
        for label, score in scorer(whole, {label: methods[label] for label in due}).items():
            scores[label].append(score)
    return {label: summarise(each, table.average) for label, each in scores.items()}


def deviations(table, results):
    """How far the STFT's and the SST's D are from the published, for SigExt and the symmetric extension."""
    return [
        abs(results[label][f"authors {name}"] / published - 1)
        for label in ("SigExt", "Symmetric")
        for name, published in zip(("stft", "sst"), table.published[label][1:3], strict=True)
    ]


def report(table, results):
    as_authors, as_printed = [], []
    for label, result in results.items():
        *published, published_rs = table.published.get(label, [None] * 5)
        measured = [result[f"authors {name}"] for name in ("mse", *conventions.NAMES)]
        as_authors.append([label, result["count"], *map(beside, published, measured)])
        printed = [f"{result[name]:.3f}" for name in ("mse", *PRINTED[:-1])]
        as_printed.append([label, *printed, beside(published_rs, result["rs"])])
    heads = ["MSE", "STFT", "SST", "ConceFT"]
    print_table(f"{table.title}, authors' conventions:", ["Method", "Segments", *heads], as_authors)
    print_table(f"{table.title}, printed formulas:", ["Method", *heads, "RS"], as_printed)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds thorax.npz, ppg.npz and ecg.npz, each with `x`")
    parser.add_argument("--only", choices=TABLES, help="one recording's table")
    arguments, worst = parser.parse_args(), 0.0
    for name in [arguments.only] if arguments.only else TABLES:
        results = measure(load(arguments.folder, name), TABLES[name])
        report(TABLES[name], results)
        worst = max(worst, *deviations(TABLES[name], results))
    print(f"\nSigExt and symmetric, STFT and SST: at most {worst:.1%} from the published")
    return int(worst > TOLERANCE)


if __name__ == "__main__":
    sys.exit(main())
