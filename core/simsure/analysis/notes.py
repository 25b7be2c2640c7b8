"""What an estimate says about itself. Notes hold few numbers, so that a summary can group them.

Results store a note as text alone, so its kind is told by how it begins. An opening that is given
to `_doubt` must therefore never change. The rest of its sentence may.
"""

from simsure.results.estimate import UNSTEADY

_DOUBTS: list[str] = []


def _doubt(opening: str, rest: str = "") -> str:
    """A note that doubts whether the numbers are right. All other notes are harmless."""
    _DOUBTS.append(opening)
    return opening + rest


def is_doubt(note: str) -> bool:
    return note.startswith(tuple(_DOUBTS))


# The openings that several notes share, among them the engine's.
_STOPPED = _doubt("The analysis stopped early")
_BUDGET = _doubt("The budget of ")
_UNSTEADY = _doubt(UNSTEADY)
_SELDOM = _doubt("The value was defined too seldom")
_DENOMINATOR = _doubt("The denominator may be")
_NO_VERDICT = _doubt("There is no verdict")
_doubt("A steady-state analysis makes at most")  # said by the engine
_doubt("The runs are too few to trust")  # in stored results

# Guards on independent runs.
CONSTANT = "The value was constant: every run gave the same."
NO_EVENT = (
    "The value was constant so far, at 0 or 1, so it has the exact (Clopper–Pearson) interval of "
    "an event not yet seen."
)
ZERO_OR_ONE = "The runs gave only 0 and 1, so the interval is the exact (Clopper–Pearson) one."
SKEWED = "The values are skewed, so the interval reaches further on the side of their long tail."

# Why runs ended early.
ONE_RUN = _doubt("One run gives no interval", ". Make at least two.")
AROUND_ZERO = _doubt(
    "The mean cannot be told from zero",
    ", so a relative δ is out of reach. Give an absolute --delta, in the property's own units.",
)
DEFAULT_OUT_OF_REACH = (
    f"{_STOPPED}: the default δ is out of reach. Give a --delta, or --runs N for exactly N runs."
)
NO_VALUE = _doubt(
    "A run reached its step limit",
    " before this property had a value. Any mean given is of earlier runs only, so it leaves out "
    "the slowest. Check the query's condition, or raise --max-steps.",
)
OTHER_HAD_NO_VALUE = f"{_STOPPED}: a run reached its step limit."

# Ratios, missing values and quantiles.
HARDLY_DEFINED = f"{_SELDOM} for an interval. See the share that was defined."
SELDOM_DEFINED = f"{_SELDOM} to trust its interval."
ZERO_DENOMINATOR = (
    f"{_DENOMINATOR} zero, so the ratio has no bounded interval. Estimate the two means apart."
)
SMALL_DENOMINATOR = f"{_DENOMINATOR} close to zero, so the interval may be too narrow."
OPEN_ENDED = _doubt("The runs are too few to bound", " this quantile on both sides.")

# Why batch means are not a steady state's. Each completes a sentence.
TOO_SHORT = "the run was too short to test"
CORRELATED = "neighbouring batches were still strongly correlated"
NOT_NORMAL = "the batch means did not look normal"
DRIFTING = "the level was still drifting"
FEW_EVENTS = "a few batches still held nearly all of the variation"
LONG_WARMUP = "the warm-up still took more than half of the run"

# The variance floor and the guards on batch means.
BELOW_FLOOR = _doubt(
    "The batch means vary less than",
    " --min-variance, so the classic rule skips its tests and gives an interval of width 0. In "
    "small units that is wrong: use --rules guarded.",
)
WARMUP_BELOW_FLOOR = _doubt(
    "The warm-up ended untested", ": the batch means vary less than --min-variance."
)
WARMUP_AT_REST = "The warm-up ended when the value had come to rest, beside δ."
FLOOR_FOLLOWS_DELTA = (
    "The run is longer than the classic rule asks: its variance floor would have skipped the "
    "tests, but the variation could matter beside δ."
)
AT_REST = "The value has come to rest beside δ, so the interval is at least the variance floor's."
CONSTANT_RUN = "The batch means were constant after the warm-up."
SKEWED_BATCHES = "The batch means are skewed, so the interval is corrected for the skew."

# The window that independent runs are averaged over.
WARMUP_DOUBLED = (
    "The runs were still drifting after the pilot's warm-up, so the warm-up was doubled and they "
    "were made again."
)
SLIGHT_DRIFT = "A drift that is slight beside δ remains, so the interval is widened by it."
LATEST_WARMUP = (
    "The warm-up takes half of each run, the most allowed. No drift was shown after it, but a "
    "longer --horizon would be safer."
)
MANUAL_DRIFT = _doubt(
    "The runs still drift",
    " between --warmup and the horizon, so this is not the steady-state mean. Raise --warmup, or "
    "leave it out to have it chosen.",
)
REGIMES = _doubt(
    "The runs settle at different levels", ", so the mean is a mix that no single run shows."
)

# Verdicts.
ERGODIC = "No evidence against ergodicity: one long run agrees with many short ones."
ERGODIC_BUT_SKEWED = (
    "No evidence against ergodicity. The runs' means are not normal, but no run keeps to a level "
    "of its own, and one long run agrees with them."
)
ERGODIC_WITHOUT_LONG_RUN = (
    "No evidence against ergodicity: no run keeps to a level of its own. There was no long run to "
    "compare them with."
)
METHODS_DISAGREE = (
    "One long run and the mean of many short ones differ by more than δ: where a run ends up "
    "depends on its history."
)
RUNS_NOT_NORMAL = "The runs' means are not normal, which the classic rule takes for several levels."
RUNS_KEEP_LEVELS = (
    "Each run keeps to a level of its own, for good or for longer than the steps averaged. One "
    "long run does not stand for the others."
)
NON_STATIONARY = f"{_UNSTEADY}was reached within the budget."
STILL_DRIFTING = "It was still drifting when the steps ended."
TOO_FEW_FOR_VERDICT = f"{_NO_VERDICT}, because the runs are too few to show levels."
DRIFT_BARS_VERDICT = f"{_NO_VERDICT}, because the runs have not settled."
NO_VERDICT = f"{_NO_VERDICT}, because an estimate is unfinished."


def out_of_runs(limit: int, needed: str = "") -> str:
    remark = f", which would take {needed}" if needed else ""
    return (
        f"{_BUDGET}{limit:,} runs ended before the precision was reached{remark}. "
        "Raise --max-runs or --delta."
    )


def out_of_room(runs: int, values: int) -> str:
    return (
        f"{_BUDGET}{values:,} values held in memory ended at {runs:,} runs, before the precision "
        "was reached. Ask for fewer steps, or raise --delta."
    )


def too_many_values(runs: int, values: int) -> str:
    return (
        f"Quantiles, ratios and --missing skip hold every run's values, and at most {values:,} of "
        f"them: here {runs:,} runs. Ask for fewer steps or runs."
    )


def out_of_reach(budget: str, asked: str, needed: str, offer: str, cost: str, flag: str) -> str:
    return (
        f"{_BUDGET}{budget} cannot reach {asked}, which would take about {needed}. "
        f"Give --delta {offer}, which takes about {cost}, or raise {flag}."
    )


def slow_runs(runs: int, rarest: float, fewer: int, looser: float) -> str:
    return (
        f"At least {runs:,} runs will be made, to see events as rare as {rarest:g} (--rarest). If "
        f"that is too slow, press Ctrl-C and resume with --rarest {looser:g}, which asks for "
        f"{fewer:,}, or with --max-runs N. Finished runs are kept."
    )


def too_wide(runs: int) -> str:
    return ONE_RUN if runs == 1 else f"With these {runs:,} runs, the interval is wider than δ."


def out_of_steps(limit: int, fault: str | None, flag: str) -> str:
    if fault is None:
        return (
            f"{_BUDGET}{limit:,} steps ended before the precision was reached. "
            f"Raise {flag} or --delta."
        )
    return f"{_BUDGET}{limit:,} steps ended early: {fault}. Raise {flag}."


def undecided(limit: int, fault: str, flag: str) -> str:
    return (
        f"{_BUDGET}{limit:,} steps ended while {fault}, though no drift was shown. Raise {flag}. "
        "If the value wanders without bound, ask for its change or use a transient analysis."
    )


def no_steady_state(limit: int, fault: str, flag: str) -> str:
    return (
        f"{_UNSTEADY}by step {limit:,}: {fault}. Raise {flag} if the model is only slow to settle. "
        "If it trends, ask for a ratio or a growth rate, or use a transient analysis."
    )


def still_drifting(horizon: int, flag: str, *, of_mean: bool) -> str:
    what = "the mean of the runs" if of_mean else "the spread between the runs"
    return no_steady_state(horizon, f"{what} was still drifting", flag)


def blames_budget(said: tuple[str, ...]) -> bool:
    """Did a budget end this estimate, rather than an interruption or a δ that has no meaning?"""
    return any(note.startswith((_BUDGET, _UNSTEADY)) for note in said)
