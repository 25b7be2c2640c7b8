"""What every analysis assumes of a model. A check returns a fault with its cause, or None."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from simsure.runtime.soundness import causes

Trace = list[list[float]]  # the observations after each step


@dataclass(frozen=True)
class Survey:
    """The runs of `check_runs.survey`: all on one seed but "other", from step 1."""

    observations: list[str]
    offered: list[str]
    declared: bool
    runs: dict[str, Trace]
    seed: int
    seeds: int  # how many were tried for a run that differs
    bulk_steps: list[int]
    waited: list[float]  # the step and value at which a wait ended, if one was tried
    at_start: dict[str, str]  # why each of these observations has no value at step 0
    steps_per_second: float
    reset_seconds: float
    notes: list[str] = field(default_factory=list)  # the simulator's own
    warnings: list[str] = field(default_factory=list)
    reading: dict[str, dict[str, str]] = field(default_factory=dict)
    new_process: bool = True  # whether a run can be had from one: the run "fresh"
    horizon: str = ""  # the parameter that was given the last step

    def difference(self, run: Trace, steps: Iterable[int] | None = None) -> str | None:
        """Where this run first departs from the first one. An empty row was not observed."""
        for step, row in zip(steps or range(1, len(run) + 1), run, strict=True):
            expected = self.runs["first"][step - 1]
            for name, before, now in zip(self.observations, expected, row, strict=False):
                if now != before:
                    return f'at step {step}, "{name}" was {before!r} and then {now!r}'
        return None


def check_seed_repeats(survey: Survey) -> str | None:
    if not (difference := survey.difference(survey.runs["again"])):
        return None
    cause = causes.UNCLEAR
    if survey.new_process:
        cause = causes.UNSEEDED if survey.difference(survey.runs["fresh"]) else causes.LEAK
    return f"Two runs on seed {survey.seed} differ: {difference}. {cause}"


def check_reset_forgets(survey: Survey) -> str | None:
    difference = survey.difference(survey.runs["after"])
    return difference and (
        f"Seed {survey.seed} gave another run after a run on another seed: {difference}. reset "
        "leaves something behind: look for a cache, a record or a shared starting state."
    )


def check_fresh_process(survey: Survey) -> str | None:
    difference = survey.difference(survey.runs["fresh"])
    return difference and (
        f"Seed {survey.seed} gave another run in another process: {difference}. Look for random "
        "numbers drawn while the model is loaded or built (draw them in reset), and for the order "
        "of a set or hash table, which can change from process to process."
    )


def check_seeds_differ(survey: Survey) -> str | None:
    if survey.difference(survey.runs["other"]):
        return None
    return (
        f"{survey.seeds} seeds gave the same {len(survey.runs['first'])} steps. Either reset "
        "ignores its seed (look for a fixed one), or these observations are not random so early: "
        "then try more --steps or another --obs."
    )


def check_eval_is_passive(survey: Survey) -> str | None:
    ways = {"quiet": "less often", "eager": "twice at each step", "from_start": "at step 0 too"}
    for run, way in ways.items():
        if difference := survey.difference(survey.runs[run]):
            return (
                f"The run changed when it was observed {way}: {difference}. eval draws random "
                "numbers or changes the state (it may clear a counter, or sort a list in place). "
                "Do that in the step."
            )
    return None


def check_bulk_loops(survey: Survey) -> str | None:
    column = [row[0] for row in survey.runs["first"]]
    step = column.index(column[-1]) + 1
    difference = survey.difference(survey.runs["bulk"], survey.bulk_steps)
    if not difference and survey.waited not in ([], [step, column[-1]]):
        difference = f"waiting for {column[-1]!r} ended at step {survey.waited[0]}, not {step}"
    return difference and (
        f"Many steps at once gave another run than single steps: {difference}. If the model is a "
        "server or has its own bridge, its bulk calls are wrong; otherwise it depends on timing."
    )


def check_variant(survey: Survey, name: str, run: Trace) -> str | None:
    difference = survey.difference(run)
    option = name.replace(" = ", "=").replace('"', "")  # the name is a line of a model file
    return difference and (
        f"The run is another with {name}: {difference}. simsure's short cut does not suit this "
        f"model. Add --option {option}."
    )


@dataclass(frozen=True)
class Check:
    name: str
    claim: str
    function: Callable[[Survey], str | None]
    needs: tuple[str, ...] = ("repeats",)  # it says nothing unless these checks pass


CHECKS = (
    Check("repeats", "The same seed gives the same run", check_seed_repeats, ()),
    Check("after_another_run", "It does so after a run on another seed", check_reset_forgets),
    Check("fresh_process", "It does so in a fresh process", check_fresh_process),
    Check("seeds_differ", "Different seeds give different runs", check_seeds_differ),
    Check(
        "eval_is_passive",
        "Observing does not disturb the run",
        check_eval_is_passive,
        ("repeats", "after_another_run"),
    ),
    Check(
        "bulk_loops",
        "Many steps at once agree with single steps",
        check_bulk_loops,
        ("eval_is_passive",),
    ),
)
