PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-manual test-slow lint benchmark

demo: .venv/.base
	$(BIN)/xorsim run star

test: .venv/.test
	$(BIN)/pytest -n auto

test-manual: .venv/.test .venv/.manual
	$(BIN)/pytest -n auto -m manual

test-slow: .venv/.test
	$(BIN)/pytest -n auto -m slow

lint: .venv/.test .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

benchmark: .venv/.test
	$(BIN)/python -m tests.benchmarks

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

# One stamp for each extra in pyproject.toml.
.venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@
