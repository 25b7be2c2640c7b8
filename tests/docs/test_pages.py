"""Every example in the docs runs, and every link leads somewhere.

A fenced block with a file name after its language is written to that file. Then the page's `sh`
and `python` blocks are run, in order, in one folder.

Where the text states a result, a comment `<!-- check: EXPRESSION -->` follows, which a rendered
page does not show. The Python expression must be true. It sees `near`, and `results`: those that
the last block before it stored, in order.
"""

import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import simsure
from simsure.cli.commands import app

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r"^```(\S+)(?: +(\S+))?\n(.*?)^```$", re.MULTILINE | re.DOTALL)
CHECK = re.compile(r"^<!-- check:(.*?)-->$", re.MULTILINE | re.DOTALL)
RUNNERS = {"sh": ["bash", "-ec"], "python": [sys.executable, "-c"]}
TOOLCHAINS = {r"\.cpp\b": "cpp", r"\.java\b|example:macro": "java", r"\.R\b": "r", "mesa": "mesa"}


def examples(page):
    """Each block to run: its language, its code, and the checks between it and the next."""
    text = page.read_text()
    blocks = [block for block in BLOCK.finditer(text) if block[1] in RUNNERS and not block[2]]
    ends = [*(block.start() for block in blocks), len(text)][1:]
    return [
        (block[1], block[3], CHECK.findall(text, block.end(), end))
        for block, end in zip(blocks, ends, strict=True)
    ]


def near(row, value):
    """Within the width of a 95% interval from its middle, which is four standard errors."""
    return abs((row.low + row.high) / 2 - value) <= row.high - row.low


def stored(folder):
    return {(file.stat().st_mtime_ns, file.parent) for file in folder.rglob("result.json")}


def with_needs(page):
    code = "".join(code for _, code, _ in examples(page))
    needs = [name for pattern, name in TOOLCHAINS.items() if re.search(pattern, code)]
    return pytest.param(page, id=str(page.relative_to(ROOT)), marks=pytest.mark.needs(*needs))


@pytest.mark.parametrize("page", [with_needs(page) for page in PAGES if examples(page)])
def test_the_examples_run(page, tmp_path):
    for _, file, code in BLOCK.findall(page.read_text()):
        if file:
            (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / file).write_text(code)
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    for language, code, checks in examples(page):
        before = stored(tmp_path)
        done = subprocess.run(
            [*RUNNERS[language], code],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, f"{code}\n{done.stdout}\n{done.stderr}"
        for check in checks:
            results = [simsure.load(folder) for _, folder in sorted(stored(tmp_path) - before)]
            assert eval(f"({check})", {"results": results, "near": near}), f"{check}\n{done.stdout}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_check_is_passed_over(page):
    made = [check for *_, checks in examples(page) for check in checks]
    assert len(re.findall(r"<!--\s*check", page.read_text())) == len(made)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for file, part in re.findall(
        r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text())
    ):
        target = page.parent / file if file else page
        assert target.exists()
        if part:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert part in [re.sub(r"[^\w -]", "", it.lower()).replace(" ", "-") for it in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_text_names_each_file(page):
    """A rendered page does not show the name that follows a block's language."""
    text = page.read_text()
    files = [file for _, file, _ in BLOCK.findall(text) if file]
    assert [file for file in files if f"`{file}`" not in BLOCK.sub("", text)] == []


def test_the_python_reference_has_the_true_signatures():
    rows = re.findall(r"^\| `(\w+)(\(.*\))` \|", (ROOT / "docs/python.md").read_text(), re.M)
    functions = {n: f for n in simsure.__all__ if inspect.isfunction(f := getattr(simsure, n))}
    assert dict(rows) == {name: bare_signature(function) for name, function in functions.items()}


def bare_signature(function):
    taken = inspect.signature(function).parameters.values()
    return str(inspect.Signature([p.replace(annotation=p.empty) for p in taken])).replace("'", '"')


def test_every_command_and_flag_is_in_the_docs():
    text = "".join(page.read_text() for page in PAGES)
    words = {*re.findall(r"--[a-z][a-z-]*", text), *re.findall(r"^\| `([a-z]+)[ `]", text, re.M)}
    names = {name for each in app.commands.values() for taken in each.params for name in taken.opts}
    assert {*app.commands, *(name for name in names if name.startswith("--"))} - words == set()
