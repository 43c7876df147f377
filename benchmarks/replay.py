"""A node's memory while 8 h of signal are replayed into it as fast as a subscriber takes the columns."""

import time
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.processes import resident_mb
from boundfree_client import Client
from boundfree_client.simulator import FS, Bed
from tests.nodes import Node

HOURS = 8
CHUNK = 10 * FS


def main():
    with TemporaryDirectory() as folder, Node(Path(folder)) as node, Client(node.start().url) as client:
        node.kill()
        began = time.monotonic()
        node.start()
        print(f"A second start is ready in {time.monotonic() - began:.1f} s.")
        client.configure("night", fs=FS, signal="ppg")
        bed, messages, sizes, columns = Bed(0), client.subscribe("night"), [], 0
        next(messages)
        for hour in range(1, HOURS + 1):
            for _ in range(3600 * FS // CHUNK):
                sent = client.post("night", bed.advance(CHUNK).signals["ppg"])
                for message in messages:
                    columns += message.get("final", 0)
                    if message.get("next") == sent:
                        break
            sizes.append(resident_mb(node.process.pid))
            stored = sum(path.stat().st_size for path in node.data_dir.iterdir()) / 1e6
            print(
                f"{hour} h: {sizes[-1]:.1f} MB resident, {sizes[-1] / sizes[0]:.3f}× the first hour's; "
                f"{stored:.0f} MB on disk; {columns} final columns"
            )
        messages.close()


if __name__ == "__main__":
    main()
