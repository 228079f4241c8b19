PYTHON ?= python3
TASKS := $(PYTHON) tasks.py
BIN := .venv/bin

.PHONY: demo test test-manual test-slow lint benchmark

demo test:
	$(TASKS) $@

test-manual:
	$(TASKS) install test manual
	$(TASKS) test -m manual

test-slow:
	$(TASKS) test -m slow

lint:
	$(TASKS) install test lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

benchmark:
	$(TASKS) install test
	$(BIN)/python -m tests.benchmarks
