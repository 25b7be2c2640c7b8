"""report.html."""

from pathlib import Path

from simsure.results.comparison import Comparison
from simsure.results.files import replace_files
from simsure.results.overview import overview
from simsure.results.page import render
from simsure.results.result import Result


def write_report(result: Result | Comparison, folder: Path) -> Path:
    """Write report.html, and return its path."""
    page = render(
        "report.html", brief=overview(result, full=True), pictures=[], methods="", record=[]
    )
    replace_files({folder / "report.html": page.encode()})
    return folder / "report.html"
