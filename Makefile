PYTHON ?= python3
BIN := .venv/bin
EXAMPLE ?= level-radar

.PHONY: design test test-slow lint docs benchmark

design: .venv/.installed
	$(BIN)/jaxant design jaxant/examples/$(EXAMPLE).toml --out out/$(EXAMPLE)

test: .venv/.installed
	$(BIN)/pytest -n 2 --dist worksteal -q

test-slow: .venv/.installed
	$(BIN)/pytest -n 2 --dist worksteal -q -m slow

lint: .venv/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: .venv/.installed
	$(BIN)/python docs/api_reference.py

benchmark: .venv/.installed
	$(BIN)/pip install -q -e ".[benchmarks]"
	$(BIN)/python -m experiments.benchmarks

.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e ".[dev]"
	touch $@
