"""Posts the waves of a message, and only then acknowledges it."""

import logging
from datetime import UTC, datetime
from functools import partial

from boundfree_client.client import Client
from boundfree_client.errors import ClientError, RefusedError, UnavailableError
from boundfree_client.hl7.config import BridgeConfig
from boundfree_client.hl7.message import Message, MessageError, Verdict, acknowledgement
from boundfree_client.hl7.routing import Route, route_of
from boundfree_client.hl7.waves import Wave, waves_in
from boundfree_client.retry import retry

logger = logging.getLogger("boundfree_client")

_MOST_WAVES = 256


class Bridge:
    def __init__(self, client: Client, config: BridgeConfig) -> None:
        self._client, self._config = client, config
        self._unwanted = frozenset(code for code, name in config.codes.items() if not name)

    def answer(self, block: bytes, whole: bool = True) -> bytes:
        """The acknowledgement of a message. Of one that was too long, `block` is only the start."""
        try:
            text, encoding = block.decode(), "utf-8"
        except UnicodeDecodeError:
            text, encoding = block.decode("latin-1"), "latin-1"  # keeps the bytes, whatever the code page
        message: Message | None = None
        verdict: Verdict
        try:
            message = Message(text if whole else text.partition("\r")[0][:4096])
            if not whole:
                raise MessageError(f"a message must be at most message_bytes = {self._config.message_bytes}")
            self._forward(message)
            return acknowledgement(message, "AA").encode(encoding)
        except MessageError as error:
            verdict, cause = error.verdict, str(error)
        except ClientError as error:
            # AR says that the fault is not the message's, so it may be sent again.
            is_ours = isinstance(error, RefusedError) and error.status in (401, 403, 404)
            verdict, cause = "AR" if is_ours or isinstance(error, UnavailableError) else "AE", str(error)
        # What follows "got" is quoted from the message, and stays out of the log.
        logger.warning("answered %s: %s", verdict, cause.partition(", got")[0])
        return acknowledgement(message, verdict, cause).encode(encoding, "replace")

    def _forward(self, message: Message) -> None:
        """All waves are read before any is posted. One that the service refuses does not hold up the rest."""
        routed: dict[tuple[str, str, datetime | None], tuple[Route, Wave]] = {}
        for wave in waves_in(message, self._config.timezone, self._unwanted):
            route = route_of(wave, self._config)
            if (key := (route.channel, route.session, wave.time)) in routed:
                raise MessageError(f"OBX-3 must not give channel {route.channel} two waves for one time")
            if len(routed) == _MOST_WAVES:
                raise MessageError(f"a message must hold at most {_MOST_WAVES} waves")
            routed[key] = route, wave
        refusals = []
        for route, wave in routed.values():
            try:
                self._post(route, wave, message.header.text(10))
            except RefusedError as refusal:
                refusals.append(RefusedError(f"{route.channel}: {refusal}", refusal.status))
        if refusals:
            raise refusals[0]

    def _post(self, route: Route, wave: Wave, control_id: str) -> None:
        time = wave.time or datetime.now(UTC)
        # A repeat is known by its time and samples, even under a new control id. But short chunks of a flat
        # line, stamped in whole seconds, differ in nothing else.
        is_coarse = not time.microsecond and len(wave.samples) < wave.fs
        post = partial(
            self._client.post,
            route.channel,
            wave.samples,
            time=time,
            align="time",
            message_id=control_id[:256] if is_coarse else None,
            fs=wave.fs,
            signal=route.signal,
            unit=wave.unit,
            bed=route.bed,
            session=route.session,
        )
        retry(post, self._config.patience_s)
