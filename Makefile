PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test quick lint versions windows stubs benchmarks

demo: .venv/.user
	$(BIN)/simsure demo

# The tests start hundreds of Pythons. Without stored bytecode, each compiles what it imports.
test quick windows: export PYTHONDONTWRITEBYTECODE :=
COMPILE := $(BIN)/python -m compileall -q core bridges proto
# A process takes neighbouring tests, which share their fixtures, and then helps the other.
PYTEST := $(BIN)/pytest -q -n 2 --dist worksteal

test: .venv/.developer .venv/frameworks/.installed
	$(COMPILE)
	$(PYTEST)

# A first verdict: the tests that start few processes, less those that are marked as needing more.
quick: .venv/.developer
	$(COMPILE)
	$(PYTEST) -m "not needs" $(QUICK)
QUICK := tests/analysis/parameters tests/analysis/steady tests/analysis/test_settings.py \
	tests/api/test_analyses.py tests/api/test_parameters.py tests/bridges/contract \
	tests/bridges/files tests/bridges/finding tests/bridges/recorded \
	tests/bridges/python --ignore tests/bridges/python/test_frameworks.py \
	tests/bridges/whole_run/test_commands.py tests/cli/test_values.py \
	tests/query/test_expressions.py tests/query/test_language.py \
	tests/stats/test_intervals.py tests/storage/test_files.py tests/test_start_up.py

lint: .venv/.developer
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

versions: .venv/.developer
	.ci/versions

# Wine needs pipes for its standard streams. Its server is ended, and so is all that a failure left.
windows: export WINEPREFIX := $(CURDIR)/.venv/windows/prefix
windows: export WINEDLLOVERRIDES := ucrtbase=n,b;mscoree,mshtml,winedbg.exe=
windows: export WINEDEBUG := -all
windows: .venv/windows/.installed
	bash -o pipefail -c '(trap "wineserver -k" EXIT; true | wine .venv/windows/python/python.exe \
		-m pytest -q -p no:cacheprovider $(ON_WINDOWS)) 2>&1 | cat'
ON_WINDOWS ?= tests/platforms tests/runtime/test_slow_runs.py

benchmarks: .venv/.developer
	$(BIN)/python benchmarks/speed.py

# Stubs need a protobuf as new as their generator, so that is an old one. It has a folder of its
# own, or it would hold back the protobuf that the tests use.
GENERATOR := 1.66.2
STUBS ?= proto
stubs: .venv/generator-$(GENERATOR)
	PYTHONPATH=$< $(BIN)/python -m grpc_tools.protoc -Isimsure_proto=proto simsure_proto/simulator.proto \
		--python_out=$(STUBS) --pyi_out=$(STUBS) --grpc_python_out=$(STUBS)

.venv/generator-%: | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps --only-binary :all: \
		--target $@ grpcio-tools==$*

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.user: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

# rpy2 is built against R, so it is installed only where R is, and as soon as R is.
R := $(shell command -v R)
.venv/.developer: pyproject.toml $(R) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev,dask,mesa,pandas]'
	$(if $(R),$(BIN)/python -m pip install --quiet --editable '.[r]' \
		"$$($(BIN)/python -m simsure_bridges.r.installation)")
	touch $@ .venv/.user

.venv/frameworks/.installed: .ci/frameworks | $(BIN)/python
	.ci/frameworks
	touch $@

.venv/windows/.installed: .ci/windows pyproject.toml | .venv/.developer
	.ci/windows
	touch $@
