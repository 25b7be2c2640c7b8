"""A program as a simulator. Requests go out in batches, without waiting for answers."""

from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from itertools import chain, groupby
from pathlib import Path

from simsure_bridges.contract.arrays import Floats, Integers
from simsure_bridges.errors import InputError, ModelError
from simsure_bridges.exec_command.answers import Answers
from simsure_bridges.exec_command.program import Program
from simsure_bridges.simulator import Simulator

_NEXT = b"next\n"
_PIECE_BYTES = 1 << 16


@lru_cache(maxsize=1024)
def _evals(observations: tuple[str, ...]) -> bytes:
    for name in observations:
        if name.splitlines() != [name]:
            raise InputError(f"A program's observation must be one line of text, not {name!r}.")
    return "".join(f"eval {name}\n" for name in observations).encode()


def _repeated(lines: bytes, times: int) -> Iterator[bytes]:
    most = max(1, _PIECE_BYTES // len(lines))
    for done in range(0, times, most):
        yield lines * min(most, times - done)


def _rows(gaps: Sequence[int], evals: bytes) -> Iterator[bytes]:
    for gap, rows in groupby(gaps):
        if gap * len(_NEXT) <= _PIECE_BYTES:
            yield from _repeated(_NEXT * gap + evals, len(list(rows)))
        else:
            for _ in rows:
                yield from _repeated(_NEXT, gap)
                yield evals


def _requests(reset: bytes, steps: int, gaps: Sequence[int], evals: bytes) -> Iterator[bytes]:
    """The lines for some steps and then these gaps, in few pieces of bounded size."""
    piece = reset
    for part in chain(_repeated(_NEXT, steps), _rows(gaps, evals)):
        if len(piece) >= _PIECE_BYTES:
            yield piece
            piece = b""
        piece += part
    yield piece


class ProgramSimulator(Simulator):
    """Steps are sent with the next `eval`, so no program is still busy with an earlier run.

    `advance_until` takes a round trip per step: steps sent ahead could not be taken back.
    """

    def __init__(self, command: list[str], folder: Path) -> None:
        self._command, self._folder = command, folder
        self._program: Program | None = None
        self._reset = b""
        self._steps = 0
        self._sent: int | None = None  # the steps that the program has taken, once it is reset

    def reset(self, seed: int) -> None:
        self._reset, self._steps, self._sent = b"reset %d\n" % seed, 0, None
        if self._program is None:
            self._program, self._sent = Program(self._command, self._folder), 0
            try:
                self._program.greet(self._reset)
            except ModelError as error:
                raise self._abandon(error) from None

    def next(self) -> None:
        self._steps += 1

    def eval(self, observation: str) -> float:
        return self._exchange([0], (observation,))[0]

    def record(self, gaps: Integers, observations: tuple[str, ...], out: Floats) -> int:
        if out.size:
            out.reshape(-1)[:] = self._exchange(gaps.tolist(), observations)
        else:
            self._steps += int(gaps.sum())
        return int(gaps.sum())

    def close(self) -> None:
        if self._program:
            self._program.close()
        self._program = None

    def _exchange(self, gaps: list[int], observations: tuple[str, ...]) -> list[float]:
        if self._program is None:
            raise ModelError("the program has failed, and only a reset starts it again.")
        evals, answers = _evals(observations), Answers(len(gaps) * len(observations))
        reset = self._reset if self._sent is None else b""
        requests = _requests(reset, self._steps - (self._sent or 0), gaps, evals)
        whole_run = partial(_requests, self._reset, self._steps, gaps, evals)
        try:
            self._program.exchange(requests, answers, whole_run)
        except ModelError as error:
            if answers.missing:
                row, column = divmod(len(answers.values), len(observations))
                error.step, error.observation = sum(gaps[: row + 1]), observations[column]
            raise self._abandon(error) from None
        self._sent = self._steps = self._steps + sum(gaps)
        return answers.values

    def _abandon(self, error: ModelError) -> ModelError:
        """End the program, whose answers may be out of step with the requests."""
        assert self._program is not None
        error.detail = self._program.last_errors()
        self.close()
        return error
