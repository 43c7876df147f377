"""How a channel's cost and memory grow with the window, the bins, the sampling rate and the channels."""

from benchmarks.timing import USUAL, hopper, race

# isort: split
import tracemalloc

CASES = {
    "usual": (USUAL, 1),
    "L × 3": (USUAL.replace(window_s=24, sigma_s=1.2), 1),
    "L × 10": (USUAL.replace(window_s=80, sigma_s=4), 1),
    "bins × 3": (USUAL.replace(bins=1536), 1),
    "bins × 10": (USUAL.replace(bins=5120), 1),
    "fs × 4": (USUAL.replace(fs=500, hop=40), 1),
    "fs × 8": (USUAL.replace(fs=1000, hop=80), 1),
    "fs × 10": (USUAL.replace(fs=1250, hop=100), 1),
    "200 channels": (USUAL, 200),
    "2,000 channels": (USUAL, 2000),
}


def held_bytes(settings):
    """By one channel of its own, once what channels share has been built."""
    hopper(settings)()
    tracemalloc.start()
    hop = hopper(settings)
    for _ in range(100):
        hop()
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return held


def main():
    costs = race({name: (hopper(*case), max(150, 2 * case[1])) for name, case in CASES.items()})
    print(f"{'':15} {'ms per second of signal':>24} {'× usual':>8} {'kB held':>8}")
    for name, (settings, _) in CASES.items():
        per_s = costs[name] * settings.fs / settings.hop
        ratio = costs[name] / costs["usual"]
        print(f"{name:15} {per_s * 1e3:24.2f} {ratio:8.2f} {held_bytes(settings) / 1e3:8.0f}")


if __name__ == "__main__":
    main()
