"""A program as a simulator. Requests go out in batches, without waiting for answers."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain, groupby
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from simsure_bridges.errors import InputError, ModelError
from simsure_bridges.program.answers import Answers
from simsure_bridges.program.pipes import Program
from simsure_bridges.simulator import Simulator

_NEXT = b"next\n"
_PIECE_BYTES = 1 << 16
_MAX_OWED = 1000  # steps held back until something is observed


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


def _requests(gaps: Sequence[int], evals: bytes) -> Iterator[bytes]:
    """The lines for these gaps, in pieces of bounded size."""
    piece = b""
    for gap, rows in groupby(gaps):
        count = len(list(rows))
        if gap * len(_NEXT) > _PIECE_BYTES:
            parts = chain.from_iterable(chain(_repeated(_NEXT, gap), [evals]) for _ in range(count))
        else:
            parts = chain(_repeated(_NEXT * gap + evals, count) if gap or evals else ())
        for part in parts:
            piece += part
            if len(piece) >= _PIECE_BYTES:
                yield piece
                piece = b""
    if piece:
        yield piece


class ProgramSimulator(Simulator):
    """`advance_until` takes a round trip per step: steps sent ahead could not be taken back."""

    def __init__(self, command: list[str], folder: Path) -> None:
        self._command, self._folder = command, folder
        self._program: Program | None = None
        self._reset = b""
        self._unsent = b""
        self._steps = 0  # since the reset, sent or not

    def reset(self, seed: int) -> None:
        self._reset = self._unsent = b"reset %d\n" % seed
        self._steps = 0

    def next(self) -> None:
        self._unsent += _NEXT
        self._steps += 1
        if len(self._unsent) > _MAX_OWED * len(_NEXT):
            self._exchange([], ())

    def eval(self, observation: str) -> float:
        return self._exchange([0], (observation,))[0]

    def record(
        self, gaps: NDArray[np.int64], observations: tuple[str, ...], out: NDArray[np.float64]
    ) -> int:
        before = self._steps
        out.reshape(-1)[:] = self._exchange(gaps.tolist(), observations)
        return self._steps - before

    def close(self) -> None:
        if self._program:
            self._program.close()
        self._program = None

    def _exchange(self, gaps: list[int], observations: tuple[str, ...]) -> list[float]:
        evals = _evals(observations)
        answers = Answers(len(gaps) * len(observations))

        def replay() -> Iterator[bytes]:
            return chain([self._reset], _repeated(_NEXT, self._steps), _requests(gaps, evals))

        try:
            if self._program is None:
                self._program = Program(self._command, self._folder)
                self._program.greet(self._reset)
                self._unsent = self._unsent.removeprefix(self._reset)
            pieces = iter([evals]) if gaps == [0] else _requests(gaps, evals)
            first, self._unsent = self._unsent + next(pieces, b""), b""
            self._program.exchange(chain([first], pieces), answers, replay)
        except ModelError as error:
            if answers.missing:
                row, column = divmod(len(answers.values), len(observations))
                error.step = sum(gaps[: row + 1])
                error.observation = observations[column]
            assert self._program is not None
            self._program.explain(error)
            self.close()  # its answers may be out of step with the requests
            raise
        self._steps += sum(gaps)
        return answers.values
