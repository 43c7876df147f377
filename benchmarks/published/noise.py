"""Figure 9 of Meynard and Wu: index D on the PPG as white noise is added."""

import argparse
from pathlib import Path

import numpy as np

from benchmarks.published import conventions
from benchmarks.published.recordings import TABLES, load, methods_for, segments
from benchmarks.published.report import print_table, two_panels
from benchmarks.published.scoring import PRINTED, Scorer, summarise

_SNRS_DB = (-10, -5, 0, 5, 10, 20, 30, 40)
_TABLE = TABLES["ppg"]
_CURVES = {"stft": ("STFT", "C0"), "sst": ("SST", "C1"), "conceft": ("ConceFT", "C2"), "rs": ("RS", "C3")}


def measure(x, snrs_db, labels=("SigExt", "auto")):
    """For each method, its averaged figures at each signal-to-noise ratio."""
    scorer = Scorer(_TABLE.horizon, _TABLE.top, 512, half_window=_TABLE.half_window)
    random = np.random.default_rng(0)
    methods = {label: methods_for(_TABLE.horizon)[label] for label in labels}
    results = {label: [] for label in labels}
    for snr_db in snrs_db:
        noisy = x + random.normal(0, x.std() * 10 ** (-snr_db / 20), len(x))
        scores = [scorer(whole, methods) for whole in segments(noisy, _TABLE)]
        for label in labels:
            results[label].append(summarise([score[label] for score in scores]))
    return results


def draw(path, results):
    figure, panels = two_panels(sharey=True)
    measures = ("Authors' conventions", "authors ", conventions.NAMES), ("Printed formula", "", PRINTED)
    for panel, (title, prefix, names) in zip(panels, measures, strict=True):
        for name in names:
            label, colour = _CURVES[name]
            sigext, auto = ([point[prefix + name] for point in points] for points in results.values())
            panel.plot(_SNRS_DB, sigext, color=colour, label=label)
            panel.plot(_SNRS_DB, auto, color=colour, linestyle="--")
        panel.set(title=f"{title}: SigExt solid, auto dashed", xlabel="SNR (dB)")
    panels[0].set(ylabel="Index D", ylim=(0, None))
    panels[1].legend(ncols=2)
    figure.savefig(path)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds ppg.npz, with `x`")
    parser.add_argument("--plot", type=Path, metavar="PNG")
    arguments = parser.parse_args()
    results = measure(load(arguments.folder, "ppg"), _SNRS_DB)
    rows = [
        [f"{label}, {measure_name}", *(f"{point[key]:.2f}" for point in points)]
        for measure_name, key in (("authors'", "authors sst"), ("printed", "sst"))
        for label, points in results.items()
    ]
    print_table("Index D of the SST:", ["SNR (dB)", *_SNRS_DB], rows)
    if arguments.plot:
        draw(arguments.plot, results)


if __name__ == "__main__":
    main()
