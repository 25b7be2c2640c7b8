"""What Sobol indices need in place of the usual advice on a missing value."""

import re

from simsure_bridges.errors import ModelError, SimsureError

NO_SKIPPING = (
    "Indices need a value from every run. Define one, as in "
    '--expr "y = if n > 0 then x / n else 0 fi", or narrow the ranges.'
)
# Workers give this advice, and do not know the analysis. It always ends their message.
_SKIPPING = re.compile(r"(For the mean where it is defined, add|With) --missing skip.*")


def advise_for_indices(error: SimsureError) -> None:
    error.args = tuple(_SKIPPING.sub(NO_SKIPPING, text) for text in error.args)
    if isinstance(error, ModelError):
        error.reason = _SKIPPING.sub(NO_SKIPPING, error.reason)
