"""Table I of Meynard and Wu: two components whose frequencies and amplitudes change slowly."""

import argparse
import sys
from collections import defaultdict

import numpy as np
from tqdm import trange

from benchmarks.published.recordings import TOLERANCE
from benchmarks.published.report import beside, print_table
from benchmarks.published.scoring import Scorer, summarise

_SAMPLES, _HORIZON, _ROWS, _NOISE = 10_000, 1000, 3750, 0.01

# Each method's options, on every how-manieth draw it runs, and its published seconds, MSE and D of the STFT.
METHODS = {
    "SigExt, M = 100": ({"method": "sigext", "order": 100, "rows": _ROWS}, 1, (0.008, 1.133, 0.0091)),
    "SigExt, M = 750": ({"method": "sigext", "order": 750, "rows": _ROWS}, 1, (0.122, 0.479, 0.0056)),
    "SigExt, M = 1500": ({"method": "sigext", "order": 1500, "rows": _ROWS}, 1, (0.634, 0.907, 0.0065)),
    "Symmetric": ({"method": "symmetric"}, 1, (None, 5.452, 1.8209)),
    "EDMD": ({"method": "edmd", "order": 750, "rows": _ROWS}, 10, (1.587, 0.983, 0.1145)),
    "GPR": ({"method": "gpr"}, 10, (515.787, 0.479, 0.0119)),
    "TBATS": ({"method": "tbats"}, 100, (1776.778, 0.686, 0.3847)),
    "auto": ({"method": "auto"}, 10, (None, None, None)),
}
CHECKED = list(METHODS)[:4]


def two_components():
    """One second at 9,999 Hz, and the tenth of a second that follows."""
    n = np.arange(_SAMPLES + _HORIZON)
    seconds = n / (_SAMPLES - 1)
    steady = 10 / 750 * (n + 0.01 / (2 * np.pi) * np.cos(2 * np.pi * n / _SAMPLES))
    rising = 23 / 750 * n + 10 * seconds**2
    return np.cos(2 * np.pi * steady) + (1.4 + 0.2 * np.cos(4 * np.pi * seconds)) * np.cos(2 * np.pi * rising)


def measure(draws, labels=METHODS):
    scorer, clean = Scorer(_HORIZON, 0.05, 1024, both_ends=False), two_components()
    random, scores = np.random.default_rng(0), defaultdict(list)
    for draw in trange(draws, leave=False, disable=None):
        due = {label: METHODS[label][0] for label in labels if draw % METHODS[label][1] == 0}
        for label, score in scorer(clean + random.normal(0, _NOISE, len(clean)), due).items():
            scores[label].append(score)
    return {label: summarise(each) for label, each in scores.items()}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=300, help="of the noise (default: 300)")
    rows, worst = [], 0.0
    for label, result in measure(parser.parse_args().draws).items():
        seconds, mse, index = METHODS[label][2]
        as_authors = beside(mse, result["mse"]), beside(index, result["authors stft"], 4)
        rows.append([label, result["count"], beside(seconds, result["seconds"]), *as_authors])
        rows[-1].append(f"{result['stft']:.4f}")
        if label in CHECKED:
            worst = max(worst, abs(result["mse"] / mse - 1), abs(result["authors stft"] / index - 1))
    print_table("Table I:", ["Method", "Draws", "CPU s", "MSE", "D, authors'", "D, printed"], rows)
    print(f"\nSigExt and symmetric, MSE and D: at most {worst:.1%} from the published")
    return int(worst > TOLERANCE)


if __name__ == "__main__":
    sys.exit(main())
