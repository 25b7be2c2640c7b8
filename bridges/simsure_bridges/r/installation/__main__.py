"""Prints the rpy2 that suits the installed R, as a requirement for pip."""

import sys

from simsure_bridges.errors import InputError
from simsure_bridges.r.installation import rpy2_requirement

try:
    print(rpy2_requirement())
except InputError as error:
    sys.exit(f"Error: {error}")
