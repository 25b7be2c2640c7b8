"""The data files of a result folder."""

import contextlib
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from simsure.results.comparison import Comparison
from simsure.results.result import Result
from simsure.storage.columns import columns, csv_text
from simsure.storage.document import FORMAT, NewerFormat, from_json, to_json
from simsure_bridges.errors import InputError, SimsureError


def write(result: Result | Comparison, folder: Path) -> None:
    """Write result.json, and a CSV file for each of its tables."""
    texts = {
        f"{name}.csv": csv_text(list(table), zip(*table.values(), strict=True))
        for name, table in columns(result).items()
    }
    texts["result.json"] = to_json(result)
    replace_files({folder / name: text.encode() for name, text in texts.items()})


def replace_files(contents: Mapping[Path, bytes]) -> None:
    """Write every file beside its place first, so that a failure leaves the old ones whole."""
    drafts = {path: path.with_name(f".{path.name}.{os.getpid()}.part") for path in contents}
    try:
        for path, draft in drafts.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(contents[path])
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise SimsureError(
            f"Cannot write {path}: {error.strerror or error}. Earlier files are unchanged. "
            "Check that the disk has room and that you may write there."
        ) from None
    finally:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink()


def read(folder: str | os.PathLike[str]) -> Result | Comparison:
    """The analysis or comparison in a result folder, given the folder or its JSON file."""
    given = Path(folder).expanduser()
    path = given / "result.json" if os.path.isdir(given) else given
    try:
        return replace(from_json(path.read_bytes()), folder=path.parent)
    except FileNotFoundError:
        cause = f"{given} holds no result.json" if given.is_dir() else f"{given} does not exist"
        raise InputError(f"{cause}. Name a folder that an analysis wrote.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from None
    except NewerFormat as newer:
        raise InputError(
            f"{path} has format {newer}, and this simsure reads up to {FORMAT}. Upgrade simsure."
        ) from None
    except (ValueError, TypeError, RecursionError) as error:
        raise InputError(
            f"{path} is damaged, or is no simsure result: {error}. "
            "Name a folder that an analysis wrote, or restore the file from a copy."
        ) from None
