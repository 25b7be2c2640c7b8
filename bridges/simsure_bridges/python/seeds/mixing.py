"""During a whole run, each seed that the model gives to a generator is mixed with the run's."""

from __future__ import annotations

import hashlib
import linecache
import os
import pickle
import re
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache, partial
from numbers import Integral
from types import FrameType
from typing import Any

from simsure_bridges.python.patching import on_import, replace
from simsure_bridges.python.seeds import numba_seeds
from simsure_bridges.python.seeds.joblib_workers import watching_batches
from simsure_bridges.python.seeds.stand_ins import KEY, OTHER, mixed, mixings, stand_ins
from simsure_bridges.python.source.locating import OUR_FOLDER, is_library
from simsure_bridges.reading import SEEDS, Reading
from simsure_bridges.whole_run.own_seeds import MIXED, MODULUS, UNREACHED, doubt_fixed, offset

# Libraries with generators of their own: the name of each, and its usual ways to seed them.
_LIBRARIES = {
    "torch": ("PyTorch", "manual_seed"),
    "torch.random": ("PyTorch", "manual_seed"),
    "jax.random": ("JAX", "key", "PRNGKey"),
    "tensorflow": ("TensorFlow", "random.set_seed"),
}
_DRAWS_A_SEED = re.compile(
    r"^[^#\n]*(seed|key).*\b(randint|randrange|getrandbits|integers|generate_state)\(", re.I | re.M
)
_LARGE = 2**16  # most seeds that people choose are below, and most that are drawn above
_MOST_WATCHED = 1000  # seeds at one place


class _Mixed(int):
    """A generator may hand its seed back, as `seed_seq.entropy`. It is then not mixed again."""

    def __reduce__(self) -> tuple[type, tuple[int]]:
        return int, (int(self),)  # whoever reads it may have no simsure


class Mixing:
    """One run's seeds. The reading is told which lines of the model had theirs mixed."""

    def __init__(self, run_seed: int, keep: Collection[int | str], reading: Reading) -> None:
        self._run_seed, self._keep = run_seed, keep
        self._unseeded: Counter[str] = Counter()
        self._process = os.getpid()
        self._reading = reading
        # Models write down a SeedSequence's seed, and libraries pass theirs on, as plain numbers.
        self._handed_out: set[int] = set()
        self._has_kept = False
        self.unmixed: dict[str, set[int | str]] = {}

    def seed_for(self, given: Any, caller: FrameType | None, kind: str = "") -> Any:
        frame = caller and _models_frame(caller)
        if (caller and frame is None) or self._stays(given):
            return given
        if given is None:
            seed = self._for_unseeded(frame, caller)
        elif (plain := _plain(given, kind)) is None:
            return given
        elif kind in (KEY, OTHER) and self._follows_the_run(plain, frame):
            self._watch(plain, frame)
            return given
        else:
            self._reading.decide(SEEDS, _subject(frame), MIXED)
            if isinstance(plain, int) and kind != KEY:
                seed = _Mixed((offset(self._run_seed) + plain) % MODULUS)
            else:
                seed = self._hashed(plain, 16 if kind == KEY else 4)
        if seed is None or kind not in ("SeedSequence", OTHER):
            return seed
        self._handed_out.add(seed)
        return int(seed)

    def _stays(self, given: Any) -> bool:
        if not isinstance(given, Integral):
            return False
        seed = int(given)
        if seed in self._keep:
            self._has_kept = True
            return True
        return seed == self._run_seed or seed in self._handed_out or isinstance(given, _Mixed)

    def _for_unseeded(self, frame: FrameType | None, caller: FrameType | None) -> int | None:
        # Each child of a pool would count from the same number, and so draw the same.
        if os.getpid() != self._process or not (frame and caller):
            return None
        if caller.f_globals.get("__name__") == "tempfile":
            return None
        place = _place(frame)
        self._unseeded[place] += 1  # by place, so that other generators do not shift it
        return self._hashed((place, self._unseeded[place]))

    def _follows_the_run(self, given: Any, frame: FrameType | None) -> bool:
        """Such a seed needs no mixing, and a stored analysis has draws that were made with it."""
        parts = given if isinstance(given, (list, tuple)) else [given]
        large = [seed for seed in parts if isinstance(seed, int) and seed >= _LARGE]
        if any(abs(seed - self._run_seed) < 1000 for seed in large):
            return True
        code = _code_that_draws_seeds(frame.f_code.co_filename) if large and frame else ""
        return bool(code) and str(large[0]) not in code

    def _hashed(self, given: object, size: int = 4) -> int:
        digest = hashlib.sha256(repr((self._run_seed, given)).encode()).digest()
        return _Mixed.from_bytes(digest[:size], "big")

    def watch_state(self, state: Any, caller: FrameType) -> None:
        """A state is as fixed as the seed that it came from, if the user keeps that."""
        if not self._has_kept and (frame := _models_frame(caller)):
            self._watch(hashlib.sha256(pickle.dumps(state)).hexdigest(), frame)

    def _watch(self, seed: object, frame: FrameType | None) -> None:
        seeds = self.unmixed.setdefault(_subject(frame), set())
        if len(seeds) < _MOST_WATCHED:
            seeds.add(int(seed) if isinstance(seed, int) else repr(seed))

    def out_of_reach(self, generators: str) -> None:
        self._reading.decide(SEEDS, generators, UNREACHED)

    @contextmanager
    def applied(self) -> Iterator[None]:
        with ExitStack() as stack:
            for owner, name, stand_in in stand_ins():
                replace(stack, owner, name, stand_in)
            actions: dict[str, Any] = {
                module: partial(self._mix_library, stack, *ways)
                for module, ways in _LIBRARIES.items()
            }
            actions["joblib.parallel"] = partial(_watch_joblib, stack)
            actions[numba_seeds.HELPERS] = self._mix_numba
            stack.enter_context(on_import(actions))
            mixings.append(self)
            stack.callback(mixings.pop)
            yield
        doubt_fixed(self._reading, self._run_seed, self.unmixed, self._keep)

    def _mix_numba(self, helpers: object) -> None:
        if numba_seeds.divert_seeds(helpers)[1]:
            self._reading.doubt(numba_seeds.TOO_EARLY)

    def _mix_library(self, stack: ExitStack, library: str, *ways_and_module: Any) -> None:
        *ways, module = ways_and_module
        self.out_of_reach(library)
        for way in ways:
            inner, _, name = way.rpartition(".")
            owner = getattr(module, inner, None) if inner else module
            if real := getattr(owner, name, None):
                replace(stack, owner, name, mixed(real, kind=OTHER))


class _Watching(Mixing):
    """In a process whose seeds the run has most likely drawn for it."""

    def __init__(self) -> None:
        super().__init__(0, (), Reading())

    def seed_for(self, given: Any, caller: FrameType | None, kind: str = "") -> Any:
        if caller and (frame := _models_frame(caller)):
            plain = _plain(given, kind)
            if plain is not None:
                self._watch(plain, frame)
        return given


def _watch_joblib(stack: ExitStack, module: Any) -> None:
    batches = getattr(module, "BatchedCalls", None)
    if batches and "__reduce__" in vars(batches):
        replace(stack, batches, "__reduce__", watching_batches(batches.__reduce__, _Watching))


def _plain(given: Any, kind: str) -> Any:
    """None for a generator or a SeedSequence, which was mixed when it was made."""
    if kind == OTHER:  # JAX's arrays may have no value yet
        return int(given) if isinstance(given, Integral) else None
    given = given.tolist() if hasattr(given, "tolist") else given
    return (
        given
        if isinstance(given, (int, float, str, bytes, bytearray, list, tuple, range))
        else None
    )


@lru_cache(maxsize=100)
def _code_that_draws_seeds(file: str) -> str:
    code = "".join(linecache.getlines(file))
    return code.replace("_", "") if _DRAWS_A_SEED.search(code) else ""


def _place(frame: FrameType) -> str:
    return f"{os.path.basename(frame.f_code.co_filename)}, line {frame.f_lineno}"


def _subject(frame: FrameType | None) -> str:
    if frame is None:
        return "a seed in a thread of Numba's"
    if frame.f_code.co_filename == "<dynamic-code>":  # all that is left after cloudpickle
        return f"line {frame.f_lineno} of {frame.f_code.co_name}()"
    code = linecache.getline(frame.f_code.co_filename, frame.f_lineno).strip()
    return f"{code:.80} ({_place(frame)})" if code else _place(frame)


def _models_frame(caller: FrameType) -> FrameType | None:
    """The line of the model that led here. None for our own calls, and a library's import."""
    frame: FrameType | None = caller
    outermost = None
    while frame is not None and not frame.f_code.co_filename.startswith(OUR_FOLDER):
        file = frame.f_code.co_filename
        if file.startswith("<frozen importlib"):
            return None
        if not is_library(file):
            return frame
        outermost, frame = frame, frame.f_back
    return outermost  # the model itself is installed
