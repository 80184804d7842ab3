PYTHON ?= python3
BIN := .venv/bin
CONSTRAINTS := .ci/constraints.txt
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --no-compile --constraint $(CONSTRAINTS)
HAS_DISPLAY := $(DISPLAY)$(WAYLAND_DISPLAY)$(filter Darwin,$(shell uname))

.PHONY: run test test-all test-pythons test-newest test-arm test-windows test-hdr test-tools test-packages lint docs bench constraints

# The tests start many Pythons, and each would compile its imports again.
unexport PYTHONDONTWRITEBYTECODE

# Plays the demo, or renders it to files where there is no display.
run: .venv/installed
	@.ci/system-packages run
ifeq ($(HAS_DISPLAY),)
	$(BIN)/hdrplay render demo -o 'out/demo/demo.####.png' --overwrite
	@echo "There is no display, so the demo was rendered to $(CURDIR)/out/demo/"
else
	$(BIN)/hdrplay demo
endif

test: CHOICE = -m 'not thorough'
test test-all: test-tools
	@$(MAKE) --no-print-directory lint
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal $(CHOICE)

# The suite against the wheel: on the oldest Python with the lowest allowed versions, then on the newest of both.
test-pythons: test-tools
	.ci/pythons lowest $(ONLY)
	.ci/pythons newest $(ONLY)

# A short run, and the linters, with what a new user gets from pip today.
test-newest: test-tools
	.ci/pythons newest tests/test_first_use.py

# The kernels' tests on 64-bit Arm, under qemu.
test-arm: .venv/installed-dev
	@.ci/system-packages arm
	.ci/arm -m pytest -m 'not thorough' $(or $(ONLY),tests/core tests/engines/test_cpu.py tests/operators/test_regions.py tests/media/stills/test_radiance.py)

# The suite on the Windows build of Python, under Wine. ONLY=tests/ui narrows it.
# Dask waits for Windows' coarse clock to stand still, which Wine's never does.
test-windows: .venv/installed-dev
	@.ci/system-packages windows
	.ci/windows -m pytest -m 'not thorough' -k 'not cluster' $(ONLY)

# HDR against a real compositor: Debian 13's mutter, in a folder of its own. It needs root.
test-hdr: .venv/installed-dev
	@.ci/system-packages hdr
	.ci/mutter
	$(BIN)/pytest tests/ui/test_hdr.py

test-tools: | $(BIN)/pip
	@$(MAKE) --no-print-directory --silent --jobs 2 .venv/installed-dev test-packages

test-packages:
	@.ci/system-packages test

lint: .venv/installed-dev
	.ci/lint $(BIN)

# Rewrites the parts of the manual that are made from the code.
docs: .venv/installed-dev
	$(BIN)/python -m tests.operators.manual
	$(BIN)/python -m tests.ui.manual

# Conversion beside tonemapx, then the other peers. BENCH=NAME runs one benchmark, and BENCH= lists them all.
BENCH ?= peers
bench: test-tools
ifeq ($(origin BENCH)$(ONLY),file)
	$(BIN)/python -m tests.benchmarks convert
endif
	$(BIN)/python -m tests.benchmarks $(BENCH) $(ONLY)

# Renews the tested versions, for every supported Python and system.
constraints:
	$(BIN)/uv pip compile pyproject.toml --quiet --universal --all-extras --python-version 3.11 --upgrade \
		--no-annotate --custom-compile-command 'make constraints' --output-file $(CONSTRAINTS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit("hdrplay needs Python 3.11 or later; name one with PYTHON=" if sys.version_info < (3, 11) else 0)'
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || .ci/system-packages venv
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml $(CONSTRAINTS) | $(BIN)/pip
	$(INSTALL) --editable .
	@touch $@

.venv/installed-dev: pyproject.toml $(CONSTRAINTS) | $(BIN)/pip
	$(INSTALL) --editable '.[dev]'
	@touch $@ .venv/installed
