"""Every example in the docs runs, and every link leads somewhere.

A fenced block with a file name after its language is written to that file. Then the page's `sh`
and `python` blocks are run, in order, in one folder.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r"^```(\S+)(?: +(\S+))?\n(.*?)^```$", re.MULTILINE | re.DOTALL)
RUNNERS = {"sh": ["bash", "-ec"], "python": [sys.executable, "-c"]}
TOOLCHAINS = {r"\.cpp\b": "cpp", r"\.java\b|example:macro": "java", r"\.R\b": "r", "mesa": "mesa"}


def examples(page):
    blocks = BLOCK.findall(page.read_text())
    return [(language, code) for language, file, code in blocks if language in RUNNERS and not file]


def with_needs(page):
    code = "".join(code for _, code in examples(page))
    needs = [name for pattern, name in TOOLCHAINS.items() if re.search(pattern, code)]
    return pytest.param(page, id=str(page.relative_to(ROOT)), marks=pytest.mark.needs(*needs))


@pytest.mark.parametrize("page", [with_needs(page) for page in PAGES if examples(page)])
def test_the_examples_run(page, tmp_path):
    for _, file, code in BLOCK.findall(page.read_text()):
        if file:
            (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / file).write_text(code)
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    for language, code in examples(page):
        done = subprocess.run(
            [*RUNNERS[language], code],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, f"{code}\n{done.stdout}\n{done.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]*)[^)]*\)", BLOCK.sub("", page.read_text()))
    assert [link for link in links if not (page.parent / link).exists()] == []
