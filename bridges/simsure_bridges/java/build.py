"""From a model's files to what a JVM loads. Whatever is compiled is compiled once, and cached."""

import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError, suggest
from simsure_bridges.files.cache import cached
from simsure_bridges.java import classpath
from simsure_bridges.java.jdk import Jdk, find_jdk
from simsure_bridges.java.source_files import Source, read_source, stage


@dataclass(frozen=True)
class Program:
    """The class `name` on `classpath`, and the folders of our own classes that drive it."""

    jdk: Jdk
    name: str
    classpath: tuple[str, ...]
    helpers: tuple[str, ...]
    sources: tuple[Path, ...] = ()


def program(spec: ModelSpec) -> Program:
    jdk, entries = find_jdk(), classpath.expand(spec)
    if spec.target.lower().endswith(".java"):
        main = read_source(Path(spec.target))
        name = spec.name or main.type_name
        if main.package and not name.startswith(".".join([*main.package, ""])):
            name = ".".join([*main.package, name])
        key = [spec.target, jdk.javac, jdk.version, *spec.compiler_flags]
        build = cached(
            "java",
            [*key, *classpath.stamps(entries)],
            lambda folder: _compile(jdk, main, spec.compiler_flags, entries, folder),
        )
        # The source folder comes last, for the resources that lie in it.
        path = (str(build.folder), *entries, str(main.root))
        return Program(jdk, name, path, (loops(jdk),), tuple(build.inputs))
    own = list(classpath.class_names(entries[:1] if spec.target else []))  # also: is it a jar?
    if not spec.name:
        raise InputError(
            f"Name the model's class after the jar, as in {Path(spec.target).name}:org.lab.Model. "
            + suggest("", own)
        )
    return Program(jdk, spec.name, tuple(entries), (loops(jdk),))


def loops(jdk: Jdk) -> str:
    """The folder of the compiled bulk loops."""
    return helper(jdk, Path(__file__).with_name("helper"))


def helper(jdk: Jdk, folder: Path, entries: Sequence[str] = ()) -> str:
    """The folder of classes compiled from one of our own folders of sources."""
    files = sorted(folder.glob("*.java"))

    def build(out: Path) -> list[Path]:
        # Joining strings the older way saves each worker tens of milliseconds at its start.
        flags = ["-XDstringConcat=inline", "-proc:none", "-implicit:none"]
        if complaint := jdk.compile([*flags, "-d", out, *files], entries):
            raise InputError(
                f"The bridge does not compile with {jdk.javac} and this class path. Check that "
                f"they are the versions that the model was built with.\n{complaint[:2000]}"
            )
        return files

    key = [*map(str, files), jdk.javac, jdk.version, *classpath.stamps(entries)]
    return str(cached("java", key, build).folder)


def _compile(
    jdk: Jdk, main: Source, flags: Sequence[str], entries: Sequence[str], folder: Path
) -> list[Path]:
    staged = folder / ".sources"
    copies = stage(main, staged)
    options = ["-d", str(folder), "-sourcepath", str(staged), "-Xmaxerrs", "10", *flags]
    if complaint := jdk.compile([*options, next(iter(copies))], entries):
        for copy, original in copies.items():
            complaint = complaint.replace(str(copy), str(original))
        lacking = "\nAdd the library's jar with --classpath." * ("does not exist" in complaint)
        raise InputError(f"{main.path} does not compile:\n{complaint}{lacking}")
    shutil.rmtree(staged)
    return list(copies.values())
