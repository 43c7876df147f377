"""The threads on which kernels run. Separate pools keep slow work from ever queueing ahead of a live hop."""

import asyncio
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from typing import TypeVar, TypeVarTuple

from boundfree_service.errors import RefusalError

Result = TypeVar("Result")
Arguments = TypeVarTuple("Arguments")


class Pool:
    def __init__(self, threads: int, name: str) -> None:
        self._executor = ThreadPoolExecutor(threads, name)

    def run(self, work: Callable[[*Arguments], Result], *arguments: *Arguments) -> asyncio.Future[Result]:
        return asyncio.get_running_loop().run_in_executor(self._executor, work, *arguments)

    def close(self) -> None:
        self._executor.shutdown(wait=False, cancel_futures=True)


class Turnstile:
    """Lets a few requests work at once and a few more wait. The rest are refused at once."""

    def __init__(self, working: int, waiting: int, what: str) -> None:
        self._turns = asyncio.Semaphore(working)
        self._waiting, self._most_waiting, self._what = 0, waiting, what

    @asynccontextmanager
    async def turn(self) -> AsyncIterator[None]:
        if self._waiting >= self._most_waiting:
            detail = f"{self._waiting} {self._what} are waiting, which is limits.waiting_queries"
            raise RefusalError(429, detail, retry_after_s=1)
        self._waiting += 1
        try:
            await self._turns.acquire()
        finally:
            self._waiting -= 1
        try:
            yield
        finally:
            self._turns.release()
