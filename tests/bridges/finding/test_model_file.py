import sys

import pytest

from simsure_bridges.errors import InputError
from simsure_bridges.finding.resolve import resolve


@pytest.fixture
def read(tmp_path):
    for name in ("m.py", "main.xml", "a.jar", "m.cpp"):
        (tmp_path / name).touch()

    def read(text, encoding="utf-8", **options):
        (tmp_path / "model.toml").write_text(text, encoding)
        return resolve(tmp_path / "model.toml", **options)

    return read


def test_paths_are_relative_to_the_file_and_dotted_keys_stay_names(read, tmp_path):
    spec = read(
        'format = 1\nmodel = "main.xml"\nclasspath = ["*"]\njvm_flags = ["-Xmx1g"]\n'
        '[parameters]\nbean.rate = 0.1\n"other.rate" = 2\n'
        '[aliases]\none = 0\nsum = ["a", "b"]\n[options]\ndispatch = "stock"',
        parameters={"other.rate": 3},
    )
    assert (spec.target, spec.classpath) == (str(tmp_path / "main.xml"), [str(tmp_path / "a.jar")])
    assert spec.parameters == {"bean.rate": 0.1, "other.rate": 3}
    assert spec.aliases == {"one": ["0"], "sum": ["a", "b"]}
    assert (spec.jvm_flags, spec.options) == (["-Xmx1g"], {"dispatch": "stock"})


def test_a_python_model_keeps_its_tables(read, tmp_path):
    spec = read('model = "m.py"\ninterpreter = "env/bin/python"\n[parameters]\nrates.a = 1')
    assert spec.parameters == {"rates": {"a": 1}}
    assert spec.interpreter == str(tmp_path / "env/bin/python")


def test_a_bare_interpreter_is_an_environment_beside_the_file_or_on_the_path(read, tmp_path):
    (tmp_path / "python3").mkdir()
    (tmp_path / "venv/bin").mkdir(parents=True)
    (tmp_path / "venv/bin/python").symlink_to(sys.executable)
    assert read('model = "m.py"\ninterpreter = "venv"').interpreter == str(tmp_path / "venv")
    assert read('model = "m.py"\ninterpreter = "python3"').interpreter == "python3"


def test_import_folders_follow_the_files_own(read, tmp_path):
    spec = read('model = "town.model:Town"\noptions.path = ["src"]')
    assert spec.options["path"] == [str(tmp_path), str(tmp_path / "src")]


@pytest.mark.parametrize("model", ["exec:./run", "m.cpp"])
def test_commands_and_compilers_run_in_the_files_folder(read, tmp_path, model):
    assert read(f'model = "{model}"').options["cwd"] == str(tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_people_save_them(read, encoding):
    spec = read('model\xa0=\xa0"m.py"\r\n[parameters]\r\ntown = "à\xa0Liège"', encoding)
    assert spec.parameters == {"town": "à\xa0Liège"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "names no model"),
        ('model = "model.toml"', "not another model file"),
        ('model = "absent.py"', "no model file"),
        ("model = “m.py”", "typographic quotes"),
        ("model = m.py", 'in "quotes"'),
        ('model = "m.py"\n[paramters]', "Did you mean parameters"),
        ('model = "m.py"\nformat = 2', "Upgrade simsure"),
        ('model = "m.cpp"\ncompiler_flags = "-O3"', "Write it as compiler_flags"),
        ('model = "m.py"\njvm_flags = ["-ea"]', "has no meaning"),
        ('model = "exec:m"\noptions.ends = "freeze"', 'no option "ends". There are none'),
        ('model = "m.py"\noptions.modules = 1', 'no option "modules". Choose from: collect, path'),
        ('model = "m.py"\noptions.path = 3', "cannot be 3. Give a path"),
        ('model = "m.py"\noptions.path = [1]', "Give a path"),
        ('model = "main.xml"\noptions.dispach = "stock"', "Did you mean dispatch"),
        ('model = "main.xml"\noptions.dispatch = "stok"', "Did you mean stock"),
        ('model = "m.py"\n[parameters]\nc = 0,01', "(?s)line 3.*with a point"),
        ('model = "m.py"\n[parameters]\nday = 2020-01-01', 'parameter "day"'),
        ('model = "m.py"\n[aliases]\nsteps = "t"', "simsure itself answers"),
        ('model = "m.py"\n[aliases]\nnone = []', "list to sum"),
    ],
)
def test_faults_name_the_file_and_the_fix(read, text, message):
    with pytest.raises(InputError, match=message) as raised:
        read(text)
    assert "model.toml: " in str(raised.value)
