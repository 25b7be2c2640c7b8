"""What an estimate says about itself. Notes hold few numbers, so that a summary can group them."""

# Guards on independent runs.
FEW_RUNS = "More runs were made than the classic rule asks: too few to judge the sample's shape."
CONSTANT = (
    "The value was constant: every run gave the same. An event rarer than about 3 in the number "
    "of runs made could have been missed."
)
NO_EVENT = (
    "The value was constant so far, at 0 or 1, so it has the exact (Clopper–Pearson) interval of "
    "an event not yet seen."
)
TWO_VALUES = "The runs gave only two values, so the interval is the exact (Clopper–Pearson) one."
SKEWED = (
    "The values are skewed, so the interval is corrected for the skew and was trusted only after "
    "enough runs."
)
WAS_SKEWED = "More runs were made than the classic rule asks: the first looked constant or skewed."
NEGLIGIBLE = "The values are skewed, but vary so little beside δ that they count as constant."
UNTRUSTED = (
    "The runs are too few to trust this interval: the values are few, constant or strongly skewed."
)

# Why runs ended early.
ONE_RUN = "One run gives no interval. Make at least two."
AROUND_ZERO = (
    "The mean cannot be told from zero, so a relative δ is out of reach. Give an absolute --delta, "
    "in the property's own units."
)
NO_VALUE = (
    "A run reached its step limit before this property had a value. Any mean given is of earlier "
    "runs only, so it leaves out the slowest. Check the query's condition, or raise --max-steps."
)


def out_of_runs(limit: int) -> str:
    return (
        f"The budget of {limit:,} runs ended before the precision was reached. "
        "Raise --max-runs or --delta."
    )


def too_wide(runs: int) -> str:
    return f"After the {runs:,} runs asked for, the interval is wider than δ."
