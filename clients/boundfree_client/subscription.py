"""Reads the websocket, and resumes it after a break."""

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any
from urllib.parse import urlencode

import numpy as np
import orjson
from websockets.exceptions import InvalidStatus, WebSocketException
from websockets.sync.client import ClientConnection, connect

from boundfree_client.backoff import backoff_s
from boundfree_client.errors import UnavailableError, error_for

_SILENCE_S = 10.0  # five heartbeats
_LATEST_S = 3.0


def messages(
    url: str,
    headers: Mapping[str, str],
    channels: Sequence[str],
    options: Mapping[str, Any],
    *,
    use_proxy: bool,
) -> Iterator[dict[str, Any]]:
    places: dict[str, str] = {}
    failures = 0
    while True:
        query = {
            "format": "binary",
            "dtype": "float32",
            "channel": channels,
            "resume": list(places.values()),
            **options,
        }
        given = {name: value for name, value in query.items() if value is not None}
        wait_s = None
        try:
            with connect(
                f"{url}?{urlencode(given, doseq=True)}",
                additional_headers=headers,
                max_size=None,
                close_timeout=1,
                proxy=use_proxy or None,
            ) as socket:
                for message in _fresh_messages(socket):
                    _remember_place(places, message)
                    failures = 0
                    yield message
            reason = "the reader fell behind"
        except InvalidStatus as refusal:
            reply = refusal.response
            error = error_for(reply.status_code, reply.body, reply.headers.get("Retry-After"))
            if not isinstance(error, UnavailableError):
                raise error from None
            reason, wait_s = str(error), error.retry_after_s
        except (OSError, WebSocketException) as error:
            reason = str(error) or type(error).__name__
        yield {"type": "disconnected", "reason": reason}
        time.sleep(backoff_s(failures, wait_s))
        failures += 1


def decode(frame: str | bytes) -> dict[str, Any]:
    if isinstance(frame, str):
        return dict(orjson.loads(frame))
    end = 4 + int.from_bytes(frame[:4], "little")
    update = dict(orjson.loads(frame[4:end]))
    stored = np.frombuffer(frame, np.dtype(update.pop("dtype")).newbyteorder("<"), offset=end)
    update["columns"] = stored.reshape(update.pop("shape")) * np.float32(update.pop("scale"))
    return update


def _fresh_messages(socket: ClientConnection) -> Iterator[dict[str, Any]]:
    """Ends at an update that waited in buffers for seconds. The two clocks need not agree."""
    quickest = math.inf
    while True:
        message = decode(socket.recv(_SILENCE_S))
        if "sent_at" in message:
            transit = time.monotonic() - datetime.fromisoformat(message["sent_at"]).timestamp()
            quickest = min(quickest, transit)
            if transit > quickest + _LATEST_S and message["type"] == "update" and not message["history"]:
                return
        yield message


def _remember_place(places: dict[str, str], message: dict[str, Any]) -> None:
    match message["type"]:
        case "hello":
            column = message["first"]
        case "update":
            column = message["first"] + message["final"]
        case "skipped":
            column = message["stop"]
        case _:
            return
    places[message["channel"]] = f"{message['channel']}:{message['epoch']}:{column}"
