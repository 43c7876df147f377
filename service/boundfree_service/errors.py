"""What the service raises."""

from boundfree import BoundfreeError


class StartupError(BoundfreeError):
    """The service cannot start as configured."""


class RefusalError(Exception):
    """Answers a request with an error status. `fields` go into the reply beside `detail`."""

    def __init__(
        self, status: int, detail: str, *, retry_after_s: int | None = None, **fields: object
    ) -> None:
        super().__init__(detail)
        self.status = status
        self.detail = detail
        self.retry_after_s = retry_after_s
        self.fields = fields


def unavailable(cause: str) -> RefusalError:
    return RefusalError(503, f"{cause}; try again", retry_after_s=1)


def log_full() -> RefusalError:
    return RefusalError(507, "the log's disk is full, so nothing was stored; try again", retry_after_s=5)


def no_such_channel(channel_id: str) -> RefusalError:
    return RefusalError(404, f"there is no channel {channel_id}")
