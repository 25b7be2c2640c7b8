"""A Java source file and the neighbours that it uses, copied in a form that javac reads."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from simsure_bridges.errors import InputError
from simsure_bridges.files.code import read_code

_LITERAL_OR_COMMENT = re.compile(
    r'''("""(?:\\.|[^\\])*?"""|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|//[^\n]*|/\*.*?\*/)''', re.S
)
_PACKAGE = re.compile(r"\bpackage\s+([\w.$]+)\s*;")
_IMPORTED_PACKAGE = re.compile(r"\bimport\s+([\w.$]+)\.\*\s*;")
_TYPE = r"(?:class|record|enum|interface)\s+([\w$]+)"
_PUBLIC_TYPE = re.compile(rf"[{{}}]|\bpublic\s+(?:(?:final|abstract|strictfp|sealed)\s+)*{_TYPE}")


@dataclass(frozen=True)
class Source:
    path: Path
    text: str
    code: str  # without literals and comments

    @property
    def package(self) -> tuple[str, ...]:
        match = _PACKAGE.search(self.code)
        return tuple(match[1].split(".")) if match else ()

    @property
    def type_name(self) -> str:
        """The public type, which need not be named like a file that was renamed or downloaded."""
        depth = 0
        for match in _PUBLIC_TYPE.finditer(self.code):
            depth += {"{": 1, "}": -1}.get(match[0], 0)
            if match[1] and depth == 0:
                return match[1]
        declared: list[str] = re.findall(rf"\b{_TYPE}", self.code)
        if not declared:
            raise InputError(
                f"{self.path} declares no class. A Java model is a public class with "
                "reset(long seed), next() and double eval(String observation)."
            )
        return self.path.stem if self.path.stem in declared else declared[0]

    @property
    def root(self) -> Path:
        """The folder in which other packages are looked for."""
        folder, depth = self.path.parent, len(self.package)
        return folder.parents[depth - 1] if folder.parts[-depth:] == self.package else folder


def read_source(path: Path) -> Source:
    text = read_code(path)
    return Source(path, text, _LITERAL_OR_COMMENT.sub(" ", text))


def stage(main: Source, folder: Path) -> dict[Path, Path]:
    """Write `main` and the sources it may need under `folder`; each copy's original, main first."""
    copies: dict[Path, Path] = {}
    queue, seen = [main], {main.path}
    for source in queue:
        name = main.type_name if source is main else source.path.stem
        copy = folder.joinpath(*source.package, f"{name}.java")
        if copy in copies:
            continue
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_text(source.text, encoding="utf-8")
        copies[copy] = source.path
        for path in _mentioned(source, main.root):
            if path not in seen:
                seen.add(path)
                queue.append(read_source(path))
    return copies


def _mentioned(source: Source, root: Path) -> Iterator[Path]:
    """Files named like a word of the code. javac then takes those that it really needs."""
    words = set(re.findall(r"[\w$]+", source.code))
    folders = {source.path.parent}
    folders |= {root.joinpath(*name.split(".")) for name in _IMPORTED_PACKAGE.findall(source.code)}
    for name in set(re.findall(r"[\w$]+(?:\.[\w$]+)+", source.code)):
        parts = name.split(".")
        folders |= {root.joinpath(*parts[:depth]) for depth in range(1, len(parts))}
    for folder in sorted(folders):
        yield from sorted(file for file in folder.glob("*.java") if file.stem in words)
