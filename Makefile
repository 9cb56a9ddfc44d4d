PYTHON ?= python3
# Tests start hundreds of processes, and each would compile our sources again.
unexport PYTHONDONTWRITEBYTECODE
BIN := .venv/bin
PYTEST := $(BIN)/pytest -q -n auto --dist loadgroup --no-loadscope-reorder

.PHONY: demo install test test-slow test-long lint bench screenshot

demo: .venv/installed
	$(BIN)/nsevol demo

install: .venv/installed

test: .venv/installed-test
	$(PYTEST) -m "not slow"

test-slow: .venv/installed-test
	$(PYTEST) -m slow

test-long: .venv/installed-test
	$(PYTEST) --long -m long

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks.european
	$(BIN)/python -m benchmarks.american

screenshot: demo .venv/installed-test
	$(BIN)/python -m tools.screenshot

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "nsevol needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -c constraints.txt -e .
	touch $@

.venv/installed-%: .venv/installed
	$(BIN)/python -m pip install --quiet -c constraints.txt -e '.[$*]'
	touch $@
