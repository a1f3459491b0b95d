PYTHON ?= python3
DEPTH ?= 30
BIN := .venv/bin

.PHONY: demo test test-deep lint bench bench-quick

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[report]"
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/.installed

demo: .venv/.installed
	$(BIN)/metaopt-smt te --topology b4 --heuristic dp --time-limit 10 --out demo-result.json
	$(BIN)/metaopt-smt verify demo-result.json

# Tests start hundreds of processes. With PYTHONDONTWRITEBYTECODE set, each would compile the source anew.
test: .venv/.installed-dev
	$(BIN)/python -m compileall -q metaopt_smt encoders solvers
	$(BIN)/python -m pytest -q -n 2

test-deep: .venv/.installed-dev
	TEST_DEPTH=$(DEPTH) $(BIN)/python -m pytest -q -n 2 -m hypothesis

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.installed-dev
	$(BIN)/python -m benchmarks.run $(if $(DATA),--data $(DATA))

bench-quick: .venv/.installed-dev
	$(BIN)/python -m benchmarks.run --quick $(if $(DATA),--data $(DATA))
