"""Does `boundfree analyze` need more memory for a night than for an hour?

Each format holds a 125 Hz pulse, and is analysed with --out, so every column is computed and written.
There is no --plot: drawing has a fixed peak of its own, which would hide growth.

    python -m benchmarks.night [FORMAT ...]
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

HOURS = (1, 8)
FS = 125
MOST_GROWTH = 1.25
STREAMED = ("csv", "edf", "wfdb", "wav", "npy", "npz")
_MEGABYTE = 2**20 if sys.platform == "darwin" else 2**10  # of ru_maxrss

# In a process of its own, because a child's peak memory starts from its parent's.
_WRITE = """
import pathlib, sys
from tests.recordings import WRITERS
from tests.signals import pulse
print(WRITERS[sys.argv[1]](pathlib.Path(sys.argv[2]), pulse(seconds=3600 * float(sys.argv[3])) / 2))
"""


def measure(form, hours):
    """The peak resident memory in MB, and the CPU seconds."""
    with tempfile.TemporaryDirectory() as folder:
        path = subprocess.check_output([sys.executable, "-c", _WRITE, form, folder, str(hours)], text=True)
        command = [Path(sys.executable).with_name("boundfree"), "analyze", path.strip(), "--json"]
        with subprocess.Popen([*command, "--out", f"{folder}/out.npz"], stdout=subprocess.PIPE) as process:
            summary = json.load(process.stdout)
            usage = os.wait4(process.pid, 0)[2]
    if summary["samples"] != round(hours * 3600 * FS) or abs(summary["heart_rate"] - 72) > 1:
        sys.exit(f"{form} was misread: {summary}")
    return usage.ru_maxrss / _MEGABYTE, usage.ru_utime + usage.ru_stime


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("formats", nargs="*", default=["csv", "edf", "wfdb", "vital"], metavar="FORMAT")
    formats = parser.parse_args().formats
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    measure("npz", 0.02)  # compiling would count as the first run's memory
    print("format   1 h (MB)   8 h (MB)   ratio   8 h (CPU s)")
    bounded = True
    for form in formats:
        (short, _), (long, seconds) = (measure(form, hours) for hours in HOURS)
        print(f"{form:<6} {short:>10.0f} {long:>10.0f} {long / short:>7.2f} {seconds:>13.0f}", flush=True)
        bounded &= form not in STREAMED or long / short < MOST_GROWTH
    return 0 if bounded else 1


if __name__ == "__main__":
    sys.exit(main())
