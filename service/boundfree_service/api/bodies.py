"""Reads a request's body within the limits, and checks it."""

import codecs
import re
from typing import TypeVar

import numpy as np
from pydantic import BaseModel, ValidationError
from starlette.requests import Request

from boundfree_service.api.errors import invalid
from boundfree_service.api.guard import node_of
from boundfree_service.errors import RefusalError

Model = TypeVar("Model", bound=BaseModel)

_ESCAPE = re.compile(rb"\\.", re.DOTALL)
_ALL_BUT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))


async def read_body(request: Request) -> bytes:
    most = node_of(request).config.limits.body_bytes
    size, parts = int(request.headers.get("content-length", 0)), []
    if size <= most:
        size, more = 0, True
        while more and size <= most:
            event = await request.receive()
            if event["type"] == "http.disconnect":
                raise RefusalError(400, "the connection closed before the body's end")
            parts.append(event.get("body", b""))
            size, more = size + len(parts[-1]), event.get("more_body", False)
    if size > most:
        raise RefusalError(
            413, f"the body must be at most limits.body_bytes = {most} bytes, got at least {size}"
        )
    return b"".join(parts)


async def read_json(request: Request) -> bytes:
    """A body that is safe to give to a JSON parser."""
    body, limits = (await read_body(request)).removeprefix(codecs.BOM_UTF8), node_of(request).config.limits
    # Parsing holds up every channel, so what cannot be within the limits is refused by counting.
    if (values := body.count(b",")) > limits.samples_per_post + 64 * limits.channels_per_request:
        detail = f"a request may hold at most limits.samples_per_post = {limits.samples_per_post} samples"
        raise RefusalError(413, f"{detail}, got about {values}")
    if body.count(b"[") + body.count(b"{") > limits.nesting and (depth := _depth(body)) > limits.nesting:
        raise RefusalError(
            422, f"the body must nest at most limits.nesting = {limits.nesting} deep, got {depth}"
        )
    return body


async def read_model(request: Request, model: type[Model]) -> Model:
    body = await read_json(request)
    try:
        return model.model_validate_json(body)
    except ValidationError as error:
        raise invalid(error.errors(include_url=False)) from None


def _depth(body: bytes) -> int:
    marks = np.frombuffer(_ESCAPE.sub(b"", body).translate(None, _ALL_BUT_STRUCTURE), np.uint8)
    quotes = marks == ord('"')
    brackets = marks[~quotes & ~np.logical_xor.accumulate(quotes)]
    opening = (brackets == ord("[")) | (brackets == ord("{"))
    return int(np.cumsum(2 * opening.view(np.int8) - 1, dtype=np.int32).max(initial=0))
