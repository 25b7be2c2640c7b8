"""run: programs. They are shell scripts, which start quickly."""

import pytest

import simsure
from simsure import InputError, ModelError
from simsure_bridges.contract.driver import Driver
from simsure_bridges.finding import registry
from simsure_bridges.finding.resolve import resolve


@pytest.fixture
def run(write, here):
    """Makes a program of the code, and gives "y" at the steps."""

    def run(code, arguments="{seed}", options="", steps=(2,), **parameters):
        (here / write("prog", f"#!/bin/sh\n{code}")).chmod(0o755)
        write("m.toml", f"model = '''run:./prog {arguments} '''\n[options]\n{options}")
        spec = resolve("m.toml", parameters=parameters)
        registry.prepare(spec)
        driver = Driver(registry.open_simulator(spec), spec)
        try:
            driver.simulator.set_last_step(steps[-1])
            values = []
            for step in steps:
                driver.reset(7)
                driver.skip(step)
                values.append(driver.eval("y"))
            return values
        finally:
            driver.simulator.close()

    return run


def test_placeholders_are_filled_and_rows_count_from_one(run):
    code = "printf 'y\\n%s\\n%s\\n%s\\n' $1 $2 $3"
    assert run(code, "{seed} {steps} {tax}", steps=(1, 2, 3), tax=0.25) == [7, 3, 0.25]


def test_a_file_beside_the_program_is_private_to_the_run(run, write, here):
    write("out/r7.txt", "0 99\n")
    write("in.json", '{"tax": {tax}, "keep": "{{tax}}"}')
    code = """grep -q '{"tax": 0.5, "keep": "{tax}"}' in.json || exit 1
        printf '0 1.0D+01\\n2 3.0D+01\\n' >> "$(dirname "$0")/out/r$1.txt" """
    options = """output = "out/r{seed}.txt"\ninputs = ["in.json"]
        columns = { when = 1, y = 2 }\nstep = "when" """
    assert run(code, options=options, steps=(0, 2), tax=0.5) == [10, 30]
    assert (here / "out/r7.txt").read_text() == "0 99\n"
    assert "{tax}," in (here / "in.json").read_text()


def test_text_is_one_argument_and_never_code(run):
    assert run("printf 'y\\n0\\n%s\\n' $#", "{rule}", rule="a b; echo $(c) {seed}") == [1]
    with pytest.raises(InputError, match="could be taken for code"):
        run("", "-c 'echo {rule}'", rule="a; touch b")


@pytest.mark.parametrize(
    ("code", "more", "error", "message"),
    [
        ("echo why >&2; exit 3", {}, ModelError, "(?s)status 3.*why"),
        ("echo reason > errors.txt; exit 1", {}, ModelError, "(?s)errors.txt.*reason"),
        ("true", {}, ModelError, "printed nothing"),
        ("echo 1 > t.csv", {}, ModelError, "wrote t.csv: name its table with --option output="),
        ("printf 'z\\n1\\n2\\n'", {}, InputError, 'no observation "y"'),
        ("printf 'y\\n1\\n'", {}, InputError, "past the end"),
        ("printf 't,y,z\\n1,2,3\\n2,2,3\\n3,4'", {}, InputError, "ragged or cut off"),
        ("", {"arguments": "{tax}"}, InputError, "--set tax="),
        ("", {"arguments": "{tax}", "tux": 1}, InputError, "No placeholder uses.*mean tax"),
        ("", {"arguments": "> out"}, InputError, "No shell"),
        ("", {"options": 'output = "/tmp/shared.txt"'}, InputError, "runs would share it"),
        ("", {"options": 'files = ["absent"]'}, InputError, "does not exist"),
    ],
)
def test_faults_name_their_cause(run, code, more, error, message):
    with pytest.raises(error, match=message):
        run(code, **more)


def test_a_cpp_program_is_pointed_to_its_command(write):
    with pytest.raises(InputError, match=r"run:\./sim \{seed\}"):
        simsure.trace(write("sim.cpp", "int main(int, char**) {}"), "y", 1)
