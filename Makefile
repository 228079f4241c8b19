PYTHON ?= python3
TASKS := $(PYTHON) tasks.py
BIN := .venv/bin

.PHONY: demo test test-manual test-pages test-slow docs lint benchmark

demo test:
	$(TASKS) $@

test-manual:
	$(TASKS) install test manual
	$(TASKS) test -m manual

test-pages:
	$(TASKS) test -m pages

test-slow:
	$(TASKS) test -m slow

docs:
	$(TASKS) install docs
	$(BIN)/mkdocs build --strict

lint:
	$(TASKS) install test lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	npm install --silent
	npm run --silent lint

benchmark:
	$(TASKS) install test
	$(BIN)/python -m tests.benchmarks
