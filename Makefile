PYTHON ?= python3
BIN := .venv/bin
HAS_DISPLAY := $(DISPLAY)$(WAYLAND_DISPLAY)$(filter Darwin,$(shell uname))

.PHONY: run test lint docs bench

# Plays the demo, or renders it to files where there is no display.
run: .venv/installed
	@.ci/system-packages run
ifeq ($(HAS_DISPLAY),)
	$(BIN)/hdrplay render demo -o 'out/demo/demo.####.png' --overwrite
	@echo "There is no display, so the demo was rendered to $(CURDIR)/out/demo/"
else
	$(BIN)/hdrplay demo
endif

test: lint
	@.ci/system-packages test
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Rewrites the parts of the manual that are made from the code.
docs: .venv/installed-dev
	$(BIN)/python -m tests.operators.manual

bench: .venv/installed-dev
	@.ci/system-packages test
	$(BIN)/python -m compileall -q player
	$(BIN)/python -m tests.benchmarks.peers $(ONLY)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit("hdrplay needs Python 3.11 or later; name one with PYTHON=" if sys.version_info < (3, 11) else 0)'
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || .ci/system-packages venv
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@ .venv/installed
