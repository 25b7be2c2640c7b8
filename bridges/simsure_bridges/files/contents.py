"""A file's digest, by which a change of it is seen."""

import hashlib
from pathlib import Path

from simsure_bridges.errors import InputError


def digest(path: Path) -> str:
    total = hashlib.sha256()
    try:
        with path.open("rb") as file:
            while piece := file.read(2**20):
                total.update(piece)
    except OSError as error:
        raise InputError(f"The model's file {path} cannot be read: {error.strerror}.") from None
    return total.hexdigest()
