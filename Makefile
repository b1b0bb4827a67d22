# Each target sets up what it needs. ARGS goes to the program that it runs:
#
#     make demo ARGS=--no-browser
#     make test ARGS="-m 'not browser'"
#
# PYTHON names the interpreter that .venv is first made from.

PYTHON ?= python3
BIN := .venv/bin

.PHONY: help demo test bench lint format

help:
	@echo "make demo    open the tour in JupyterLab"
	@echo "make test    run the tests"
	@echo "make bench   time each job beside its peer, in a few minutes"
	@echo "make lint    check style, types and layers (needs Node)"
	@echo "make format  fix what can be fixed automatically (needs Node)"

demo: .venv/installed
	@mkdir -p demo
	$(BIN)/densiwidget --notebook-dir=demo $(ARGS)

test: .venv/installed-dev
	$(BIN)/pytest --numprocesses=logical --maxprocesses=4 --dist=loadgroup $(ARGS)

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks

lint: .venv/installed-dev node_modules/.package-lock.json
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy --strict
	$(BIN)/lint-imports
	npm run --silent lint

format: .venv/installed-dev node_modules/.package-lock.json
	$(BIN)/ruff check --fix-only
	$(BIN)/ruff format
	npm run --silent format

# pip is the last thing that venv makes, so an attempt that failed half-way is made again.
$(BIN)/pip:
	@"$(PYTHON)" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || { \
		echo "densiwidget needs Python 3.11 or later, but '$(PYTHON)' is" \
			"$$("$(PYTHON)" --version 2>&1 | grep '^Python' || echo 'not found')."; \
		echo "Name another, for example: make $(MAKECMDGOALS) PYTHON=python3.12"; \
		exit 1; } >&2
	"$(PYTHON)" -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --editable .
	@touch $@

.venv/installed-bench: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --editable '.[bench]'
	@touch $@ .venv/installed

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --editable '.[dev]'
	@touch $@ .venv/installed

node_modules/.package-lock.json: package.json package-lock.json
	@command -v npm >/dev/null || { echo "Checking js/ needs Node 20 or later, with npm." >&2; exit 1; }
	npm ci --no-audit --no-fund
