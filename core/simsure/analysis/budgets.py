"""How far an analysis goes when the user sets no budget.

A process that shows no steady state is given up soon. One that is steady and only needs more data
may go on far longer, as its progress and the time left can be seen.
"""

from simsure.analysis.settings import Settings

RUNS = 10_000_000
STEPS_TO_SETTLE = 2**25
STEPS = 2**32  # of one long run, or of all the runs averaged over one window
STEPS_ON_DRIFT = 2**29  # of all the runs discarded because their window began too early
VALUES_IN_MEMORY = 2**25  # that a rule which needs single runs keeps in memory, 256 MB


def run_limit(settings: Settings, default: int = RUNS) -> int:
    return settings.runs or settings.max_runs or default


def next_runs(block: int, limit: int, made: int, ready: int, next_look: float) -> int:
    """The runs to take next: a block, or as many ready ones as come before the next look."""
    block = min(block, limit - made)
    room = min(made + ready, limit, next_look) - made
    return block * max(1, int(room // block)) if block else 0
