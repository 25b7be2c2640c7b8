"""The summary that ends every analysis and comparison."""

import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from simsure.results.comparison import Comparison
    from simsure.results.result import Result

_ASCII = str.maketrans({"–": "-", "…": "~", "δ": "delta", "α": "alpha", "±": "+-", "×": "x"})


def print_summary(result: "Result | Comparison") -> None:
    """Print the table, findings and notes, and say where the files are."""
    from simsure.results.wording import printable

    text = str(result)
    if result.folder is not None:
        report = result.folder / "report.html"
        text += f"\n\nResults: {printable(str(result.folder))}"
        text += f"\nReport:  {printable(str(report))}" * report.exists()
    encoding = sys.stdout.encoding or "utf-8"
    if not encoding.lower().startswith("utf"):
        text = text.translate(_ASCII).encode(encoding, "backslashreplace").decode(encoding)
    print(text, flush=True)
