"""`simsure multivesta`: a MultiVeStA command line, with only its first words replaced."""

import contextlib
import os
import shutil
from dataclasses import replace
from pathlib import Path
from typing import Any

from simsure import Result
from simsure.api.analyses import read_query, run_query
from simsure.cli.messages import say
from simsure.cli.multivesta_flags import Flags, as_path, in_their_words, read_flags, run_options
from simsure.cli.running import analyse
from simsure.storage.multivesta_csv import write_multivesta_csv
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError
from simsure_bridges.files.paths import class_path
from simsure_bridges.finding import registry
from simsure_bridges.finding.resolve import resolve

PYTHON_ROUTE = "vesta.python.simpy.SimPyState"
HELP = """\
Usage: simsure multivesta -m MODEL -f QUERY [MultiVeStA's other flags]

  Run a MultiVeStA command line: replace `java -jar multivesta.jar` by `simsure multivesta`.
  It uses the classic rules, and writes MultiVeStA's CSV files besides a result folder.

MultiVeStA's flags:
  -m MODEL   -f QUERY   -sd CLASS   -se CLASS   -o, -otherParams TEXT
  -osws ONESTEP|WHOLESIMULATION   -l WORKERS|FILE   -sots SEED   -bs BLOCK   -ms RUNS
  -a ALPHA   -d1 WIDTH   -ds [WIDTH,...]   -nb BATCHES   -ibs STEPS   -mvad VARIANCE
  -wm MULTIPLIER   -op FOLDER   -jn JAR   -c   -sm BOOL
  Without effect, and named when they ask for something: -vp -ir -verboseServers -pw
Java's flags:
  -cp PATHS   -jar JAR   -D...   -X...
simsure's flags, as in `simsure run`:
  --only --warmup --horizon --max-steps --timeout --out --isolate --no-audit --no-report --json"""


def multivesta(arguments: list[str]) -> int:
    if not arguments or not {"-h", "-help", "--help"}.isdisjoint(arguments):
        print(HELP)
        return 0 if arguments else InputError.exit_code
    flags, jvm_flags = read_flags(arguments, _warn)
    spec, query = _model(flags, jvm_flags), as_path(flags["-f"])
    folder = as_path(flags.get("-op", "MultiVeStA_OUTPUT"))
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the CSV files with -op.")

    *_, plan = read_query(query, flags.get("--only"))
    options = run_options(flags, plan.expressions, _warn)
    written: list[Path] = []

    def run(only: str | None = None, **named: Any) -> Result:
        result = run_query(spec, query, only, named, multivesta_folder=str(folder.absolute()))
        written.extend(write_multivesta_csv(result, folder))
        return result

    say("Using the classic rules, which are MultiVeStA's. `simsure run` has safer ones.")
    try:
        analyse(run, json="--json" in flags, **options)
    except InputError as error:
        raise InputError(in_their_words(str(error), flags)) from None
    except SystemExit as ended:
        return int(ended.code or 0)
    finally:
        for path in written:
            say(f"MultiVeStA's CSV: {path}")
    return 0


def _warn(message: str) -> None:
    say(f"Note: {message}")


def _model(flags: Flags, jvm_flags: list[str]) -> ModelSpec:
    mode = flags.get("-osws", "ONESTEP").upper()
    if mode not in ("ONESTEP", "WHOLESIMULATION"):
        raise InputError(f"-osws is ONESTEP or WHOLESIMULATION, not {flags['-osws']}.")
    state = {"whole_simulation": mode == "WHOLESIMULATION"}
    if flags.get("-sd", PYTHON_ROUTE) != PYTHON_ROUTE:
        return _state_class(flags, jvm_flags, state)
    spec = resolve(flags["-m"] if ":" in flags["-m"] else as_path(flags["-m"]))
    idle = ["-se", "-cp", "-jn", "-jar"]
    interpreted = "interpreter" in registry.abilities(spec).file_keys
    if "-sd" in flags:
        if not interpreted:
            raise InputError(f"With -sd {PYTHON_ROUTE}, -m names a Python integrator script.")
        spec = replace(spec, options=spec.options | {"multivesta": state})
    elif state["whole_simulation"]:
        idle.append("-osws")
    if interpreted:
        spec = replace(spec, interpreter=_interpreter(flags.get("-o", "")) or spec.interpreter)
    else:
        idle.append("-o")
    for flag in [*(flag for flag in idle if flag in flags), *jvm_flags]:
        _warn(f"{flag} is not honoured: it is for the state class that -sd names.")
    return spec


def _interpreter(given: str) -> str:
    if not (name := given.strip("'\" ")):
        return ""
    if found := shutil.which(os.path.expanduser(name)):
        return os.path.abspath(found)
    _warn(f"-otherParams {name} is not honoured: there is no such Python, so simsure's own runs.")
    return ""


def _state_class(flags: Flags, jvm_flags: list[str], state: dict[str, Any]) -> ModelSpec:
    model = flags["-m"]
    if as_path(model).exists():
        model = str(as_path(model))
    elif flags.get("-sm", "").lower() == "true":
        raise InputError(f"There is no model file {model}. If it is no file, give -sm false.")
    state |= {"model": model, "other": flags.get("-o", ""), "evaluator": flags.get("-se", "")}
    classpath = _java_class_path(flags)
    if not any(entry.lower().endswith(".jar") for entry in classpath):
        _warn("There is no jar on the class path. Name MultiVeStA's with -cp or -jn.")
    name = flags["-sd"]
    options = {"multivesta": state}
    return ModelSpec(
        "java", "", name, name, classpath=classpath, jvm_flags=jvm_flags, options=options
    )


def _java_class_path(flags: Flags) -> list[str]:
    """What the flags name, then CLASSPATH, this folder and its jars."""
    entries = []
    for flag in ("-cp", "-jar", "-jn"):
        for entry in flags.get(flag, "").replace(";", os.pathsep).split(os.pathsep):
            try:
                entries += class_path(entry and as_path(entry), Path.cwd())
            except InputError as error:  # Java passes over these too
                _warn(f"Part of {flag} is not honoured. {error}")
    for entry in [*os.environ.get("CLASSPATH", "").split(os.pathsep), ".", "*"]:
        with contextlib.suppress(InputError):
            entries += class_path(entry, Path.cwd())
    return entries
