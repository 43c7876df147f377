"""What the cost benchmarks share: one thread, one signal, and one way to time a hop."""

import os

os.environ.update(dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"))
os.environ["SSQ_PARALLEL"] = "0"

from functools import cache
from time import thread_time

import numpy as np
from scipy.signal import resample_poly

from boundfree import Settings, Stream
from boundfree_client.simulator import FS, Bed

USUAL = Settings(125, "ppg", window_s=8, sigma_s=0.4, fmin=0.5, fmax=5.5, bins=512, hop=10)
ROUNDS = 7


@cache
def simulated_ppg(fs):
    """Half an hour of it."""
    x = Bed(0).advance(1800 * FS).signals["ppg"]
    return resample_poly(x - x.mean(), round(2 * fs), 2 * FS)


def hopper(settings, channels=1):
    """A function that does the next hop, of each of so many streams in turn. Their memories are full."""
    x, streams = simulated_ppg(settings.fs), [Stream(settings) for _ in range(channels)]
    for number, stream in enumerate(streams):  # out of step, so that their periodic work is spread
        stream.catch_up(x[: stream.memory + number % 150 * settings.hop])
        stream.push(x[stream.next : stream.next + settings.hop])

    def hop():
        streams.append(stream := streams.pop(0))
        stream.push(x[stream.next : stream.next + settings.hop])

    return hop


def race(rivals):
    """The median seconds per call of each (function, calls per round), with their rounds interleaved."""
    costs = {name: [] for name in rivals}
    for _ in range(ROUNDS + 1):
        for name, (function, calls) in rivals.items():
            began = thread_time()
            for _ in range(calls):
                function()
            costs[name].append((thread_time() - began) / calls)
    return {name: float(np.median(rounds[1:])) for name, rounds in costs.items()}
