"""One thread that writes to SQLite, with everything that waits going into one transaction and one sync."""

import asyncio
import queue
import sqlite3
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

Statement = tuple[str, Sequence[Any]]


class _Job(NamedTuple):
    statements: Sequence[Statement]
    done: asyncio.Future[int]


class GroupCommit:
    """Owns the connection from now on."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        self._jobs: queue.SimpleQueue[_Job | Callable[[sqlite3.Connection], object] | None] = (
            queue.SimpleQueue()
        )
        self._thread = threading.Thread(target=self._run, name="log-writer", daemon=True)
        self._thread.start()

    def commit(self, *statements: Statement) -> asyncio.Future[int]:
        """Run the statements atomically. Resolves, once on disk, to the rows that the last one changed."""
        done: asyncio.Future[int] = asyncio.get_running_loop().create_future()
        self._jobs.put(_Job(statements, done))
        return done

    def between_commits(self, chore: Callable[[sqlite3.Connection], object]) -> None:
        """Run a chore outside any transaction, and ignore its failure."""
        self._jobs.put(chore)

    def close(self) -> None:
        """Finish what waits."""
        self._jobs.put(None)
        self._thread.join()
        self._database.close()

    def _run(self) -> None:
        while True:
            waiting = [self._jobs.get()]
            waiting += [self._jobs.get() for _ in range(self._jobs.qsize())]
            if jobs := [job for job in waiting if isinstance(job, _Job)]:
                outcomes = self._outcomes(jobs)
                jobs[0].done.get_loop().call_soon_threadsafe(_resolve, jobs, outcomes)
            for chore in waiting:
                if chore is None:
                    return
                if not isinstance(chore, _Job):
                    with suppress(sqlite3.Error):
                        chore(self._database)

    def _outcomes(self, jobs: list[_Job]) -> Sequence[int | Exception]:
        try:
            self._database.execute("BEGIN IMMEDIATE")
            changed = [
                [self._database.execute(*each).rowcount for each in job.statements][-1] for job in jobs
            ]
            self._database.execute("COMMIT")
        except Exception as error:
            with suppress(sqlite3.Error):
                self._database.execute("ROLLBACK")
            # On a full disk, the deletion that would make room must not fail along with an append.
            return [error] if len(jobs) == 1 else [self._outcomes([job])[0] for job in jobs]
        return changed


def _resolve(jobs: list[_Job], outcomes: Sequence[int | Exception]) -> None:
    for job, outcome in zip(jobs, outcomes, strict=True):
        if job.done.cancelled():
            continue
        if isinstance(outcome, Exception):
            job.done.set_exception(outcome)
        else:
            job.done.set_result(outcome)
