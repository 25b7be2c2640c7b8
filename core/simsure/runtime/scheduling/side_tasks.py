"""Tasks beside an analysis's runs, each held back until enough runs are asked for to afford it."""

from functools import partial

from simsure.runtime.scheduling.pool import Pool, Task
from simsure.runtime.slots.slot import Gone, Slot


class SideTasks:
    """One at a time. Joined before any series, its first is the first run of a worker."""

    slot: Slot | None = None

    def __init__(self, pool: Pool) -> None:
        self._pool = pool
        self._waiting: list[tuple[int, Task]] = []
        self._asked, self._busy = 0, False
        self.begun = 0
        pool.join(self)

    def add(self, due: int, task: Task) -> None:
        with self._pool.lock:
            self._waiting.append((due, task))
            self._pool.changed()

    def expect(self, count: int) -> None:
        """So many more runs are asked for."""
        with self._pool.lock:
            self._asked += count
            if self._due():
                self._pool.changed()

    def finish(self) -> None:
        """Wait for those that are due. Raises `Halted`."""
        with self._pool.lock:
            while self._busy or self._due():
                self._pool.wait()

    def claim(self, slot: Slot, ahead: bool) -> Task | None:
        if self._busy or not (due := self._due()):
            return None
        self._waiting.remove(due[0])
        self._busy, self.begun = True, self.begun + 1
        return partial(self._run, *due[0])

    def _due(self) -> list[tuple[int, Task]]:
        return [(due, task) for due, task in self._waiting if due <= self._asked]

    def _run(self, due: int, task: Task, slot: Slot) -> None:
        try:
            task(slot)
        except Gone:
            self.add(due, task)
            raise
        finally:
            with self._pool.lock:
                self._busy = False
                self._pool.changed()
