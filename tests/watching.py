"""For tests that send a pulse to the shared node, by whatever way."""

from contextlib import contextmanager

import numpy as np


def strongest_rhythm(reader, channel, next):
    """Per minute, in the newest final column once the subscriber has been told of sample `next`."""
    reader.until(next=next)
    hello = [message for message in reader.seen if message["type"] == "hello"][-1]
    finals = reader.finals[channel]
    return 60 * hello["frequencies"][np.argmax(finals[max(finals)])]


@contextmanager
def leaving_no_channels(node):
    """Idle channels still hold their share of a node's capacity."""

    def present():
        return {channel["id"] for channel in node.http.get("/v1/channels").json()["channels"]}

    before = present()
    yield
    for channel in present() - before:
        node.http.delete(f"/v1/channels/{channel}")
