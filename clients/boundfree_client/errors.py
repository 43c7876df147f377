"""What the client raises."""


class ClientError(Exception):
    """The root of every error that the client raises on purpose."""


class UnavailableError(ClientError):
    """The service did not answer, or asked for a retry. The samples may or may not be stored."""

    def __init__(self, message: str, retry_after_s: float | None = None) -> None:
        super().__init__(message)
        self.retry_after_s = retry_after_s


class RefusedError(ClientError):
    """The service refused the request, and sending it again will not help.

    Attributes:
        status: The HTTP status.
        next: For a conflict, the index that the channel expects next.
    """

    def __init__(self, message: str, status: int, next: int | None = None) -> None:
        super().__init__(message)
        self.status = status
        self.next = next


class BufferFullError(ClientError):
    """A sender's buffer overflowed during an outage. The refused samples will show as a gap."""
