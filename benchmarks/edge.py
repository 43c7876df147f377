"""Index D of the live edge for each forecaster: how much of zero padding's distance from hindsight is left.

Each .npz in the folder holds `fs` and any of the signals `ppg`, `abp`, `ecg` and `resp`.
"""

from benchmarks.timing import USUAL

# isort: split
import argparse
from pathlib import Path

import numpy as np
from scipy.signal import resample_poly

from boundfree import Settings, Stream, analyze, transport_distance

CARDIAC = USUAL.replace(detrend=False)
BREATHING = Settings(
    62.5, "resp", window_s=14, sigma_s=0.7, fmin=0.05, fmax=1.05, bins=256, hop=10, detrend=False
)
GRIDS = {
    "ppg": CARDIAC,
    "abp": CARDIAC.replace(signal="abp"),
    "ecg": CARDIAC.replace(signal="ecg"),
    "resp": BREATHING,
}
FIRST_CUT = 7500


def distance(x, settings, hindsight, cuts):
    stream, total = Stream(settings), 0.0
    for end in cuts:
        stream.catch_up(x[stream.next : end - settings.hop])
        update = stream.push(x[end - settings.hop : end])
        total += transport_distance(update.columns, hindsight[update.first :][: len(update.columns)]).sum()
    return total


def indices(x, settings, forecasters, count):
    half, hop = settings.half_window, settings.hop
    cuts = np.linspace(FIRST_CUT, len(x) - half - hop, count).astype(int) // hop * hop + 1
    cuts = [
        end for end in cuts if x[end - half // 2 : end].std() > 1e-3 * x.std()
    ]  # a flat sensor has no edge
    hindsight = analyze(x, settings).columns
    padded = distance(x, settings.replace(forecaster="zero"), hindsight, cuts)
    return [distance(x, settings.replace(forecaster=name), hindsight, cuts) / padded for name in forecasters]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--cuts", type=int, default=25, help="per recording")
    parser.add_argument(
        "--forecasters",
        nargs="+",
        default=["auto", "burg", "ssa", "edmd", "harmonic", "periodic", "symmetric"],
    )
    arguments = parser.parse_args()
    names, table = ["sigext", *arguments.forecasters], []
    records = [dict(np.load(path)) for path in sorted(arguments.folder.glob("*.npz"))]
    for kind, settings in GRIDS.items():
        signals = (
            resample_poly(
                each[kind].astype(float) - each[kind].mean(),
                round(2 * settings.fs),
                round(2 * float(each["fs"])),
            )
            for each in records
            if kind in each
        )
        table.append(np.mean([indices(x, settings, names, arguments.cuts) for x in signals], axis=0))
    print(f"{'':10}", *(f"{kind:>6}" for kind in GRIDS), " share of SigExt's")
    for name, row in zip(names, np.transpose(table), strict=True):
        print(
            f"{name:10}", *(f"{index:6.3f}" for index in row), f"{np.mean(row / np.transpose(table)[0]):8.2f}"
        )


if __name__ == "__main__":
    main()
