"""Frame times of the dashboard with a ward of simulated beds, beside a blank page in the same browser.

Needs `chromium` on PATH. It draws in software. On Linux the demo gets one core and the browser the others.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from playwright.sync_api import expect, sync_playwright

FLAGS = ["--disable-gpu", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
SETTLE_S = 5
LATE_MS = 25  # one and a half frames at 60 Hz

COUNT_TRAFFIC = """
    window.traffic = {sockets: new Set(), bytes: 0};
    window.WebSocket = class extends WebSocket {
        constructor(...parts) {
            super(...parts);
            this.addEventListener("message", ({data}) => {
                traffic.sockets.add(this);
                traffic.bytes += data.byteLength ?? data.length;
            });
        }
    };
"""
TIME_FRAMES = """async (seconds) => {
    const traffic = (window.traffic = {sockets: new Set(), bytes: 0});
    const times = [await new Promise(requestAnimationFrame)];
    while (times.at(-1) - times[0] < 1000 * seconds) times.push(await new Promise(requestAnimationFrame));
    return {times, sockets: traffic.sockets.size, bytes: traffic.bytes};
}"""


@contextmanager
def demo(beds):
    command = [Path(sys.executable).with_name("boundfree"), "demo", "--beds", str(beds), "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            if hasattr(os, "sched_setaffinity"):
                first, *others = sorted(os.sched_getaffinity(0))
                os.sched_setaffinity(process.pid, {first})
                os.sched_setaffinity(0, others or {first})
            for line in process.stdout:
                if found := re.search(r"dashboard is at (\S+)", line):
                    yield found[1]
                    return
            sys.exit("The demo ended before it was ready.")
        finally:
            process.terminate()


def report(name, page, seconds):
    page.wait_for_timeout(1000 * SETTLE_S)
    tools = page.context.new_cdp_session(page)
    tools.send("Performance.enable")

    def counters():
        return {each["name"]: each["value"] for each in tools.send("Performance.getMetrics")["metrics"]}

    before, run, after = counters(), page.evaluate(TIME_FRAMES, seconds), counters()
    frames, kb_per_s = np.diff(run["times"]), run["bytes"] / seconds / 1e3
    busy = (after["ThreadTime"] - before["ThreadTime"]) / (after["Timestamp"] - before["Timestamp"])
    print(
        f"| {name} | {1000 / frames.mean():.1f} | {np.median(frames):.1f} | {np.percentile(frames, 99):.1f} "
        f"| {(frames > LATE_MS).mean():.1%} | {busy:.0%} | {run['sockets']} | {kb_per_s:.0f} |"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beds", type=int, default=32)
    parser.add_argument("--seconds", type=float, default=20, help="to measure each view for")
    arguments = parser.parse_args()
    chromium = shutil.which("chromium") or sys.exit("There is no chromium on PATH.")
    with demo(arguments.beds) as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=FLAGS)
        page = browser.new_page(viewport={"width": 1920, "height": 1080})
        page.add_init_script(COUNT_TRAFFIC)
        page.goto(address)
        expect(page.locator(".tile[data-state=live]")).to_have_count(arguments.beds, timeout=120_000)
        print("| View | Frames/s | Median, ms | p99, ms | Late | Main thread busy | Sockets | kB/s |")
        print("|---|---|---|---|---|---|---|---|")
        report(f"Ward, {arguments.beds} beds", page, arguments.seconds)
        page.locator(".tile").first.click()
        report("One of its beds", page, arguments.seconds)
        page.goto("about:blank")
        report("Blank page", page, arguments.seconds)


if __name__ == "__main__":
    main()
