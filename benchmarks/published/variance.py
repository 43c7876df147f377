"""Figures 2 and 3 of Meynard and Wu: the forecast's variance against the noise's, and against the rows K."""

import argparse
from pathlib import Path

import numpy as np

import boundfree
from benchmarks.published.report import print_table, two_panels

ORDER, ROWS, NOISE = 150, 450, 0.01
STEPS = np.array([1, 10, 100])
_SAMPLES, _HORIZON = 10_000, 100


def two_sines():
    turns = 2 * np.pi * (np.arange(1, _SAMPLES + _HORIZON + 1) % ORDER) / ORDER
    return np.cos(10 * turns) + 1.4 * np.cos(33 * turns)


def variances(noise, draws, rows=ROWS):
    """Of SigExt's forecast, at each of STEPS."""
    past, random = two_sines()[:-_HORIZON][-ORDER - rows :], np.random.default_rng([rows, int(noise * 1e12)])
    noisy = past + random.normal(0, noise, (draws, len(past)))
    tails = [boundfree.forecast(x, _HORIZON, method="sigext", order=ORDER, rows=rows) for x in noisy]
    return np.var(tails, axis=0, ddof=1)[STEPS - 1]


def slopes(causes, effects):
    """On logarithmic axes, for each of STEPS."""
    return np.polyfit(np.log(causes), np.log(effects), 1)[0]


def noiseless():
    """The rank of the matrix that the paper inverts, and the mean square errors of auto and sigext."""
    past, future = np.split(two_sines(), [_SAMPLES])
    rank = np.linalg.matrix_rank(np.lib.stride_tricks.sliding_window_view(past[-ORDER - ROWS : -1], ORDER))
    tails = {name: boundfree.forecast(past, _HORIZON, method=name) for name in ("auto", "sigext")}
    return rank, {name: boundfree.forecast_error(tail, future) for name, tail in tails.items()}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=500, help="of the noise, at each point (default: 500)")
    parser.add_argument("--plot", type=Path, metavar="PNG")
    arguments = parser.parse_args()
    noises, rows = np.geomspace(1e-7, 1e-1, 25), np.geomspace(450, 2000, 25).astype(int)
    by_noise = np.array([variances(noise, arguments.draws) for noise in noises])
    by_rows = np.array([variances(NOISE, arguments.draws, int(count)) for count in rows])
    lines = {
        "σ², from 1e-11": slopes(noises[6:] ** 2, by_noise[6:]),
        "K, from 700": slopes(rows[rows > 700], by_rows[rows > 700]),
    }
    cells = [[cause, *(f"{slope:.2f}" for slope in found)] for cause, found in lines.items()]
    print_table("Slope of the variance:", ["Against", *(f"{step} ahead" for step in STEPS)], cells)
    rank, errors = noiseless()
    print(f"\nWithout noise the fit has rank {rank} of {ORDER}. Mean square error:", end=" ")
    print(", ".join(f"{name} {error:.1e}" for name, error in errors.items()))
    if arguments.plot:
        figure, (left, right) = two_panels()
        labels = [f"{step} ahead" for step in STEPS]
        left.loglog(noises**2, by_noise, label=labels)
        left.set(xlabel="Noise variance σ²", ylabel="Forecast variance", title=f"Figure 2: K = {ROWS}")
        right.loglog(rows, by_rows, label=labels)
        right.loglog(rows, by_rows[-5:].mean() * rows[-3] / rows, "k:", label="1 / K")
        right.set(xlabel="Rows K", title=f"Figure 3: σ = {NOISE}")
        right.set_xticks([500, 1000, 2000], ["500", "1000", "2000"])
        right.set_xticks([], minor=True)
        right.legend()
        figure.savefig(arguments.plot)


if __name__ == "__main__":
    main()
