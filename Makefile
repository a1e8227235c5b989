# `make demo` and `make test` need only Python 3.11 or later. Everything goes into .venv.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo test test-quick lint docs bench faults soak

demo: .venv/installed
	@$(BIN)/cdsbn demo
	@echo
	@echo "To get the cdsbn command in this shell: . $(BIN)/activate"

# Each process of the tests starts its own Neo4j. On one that is given, they take turns.
test: .venv/dev-installed
	$(BIN)/python -m pytest --numprocesses $(if $(NEO4J_URI),0,2) --dist loadfile $(ARGS)

# The search, the rings, the engine and the readers, with no Java, server, broker or browser.
test-quick: .venv/dev-installed
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile --quick \
		tests/search tests/rings tests/triage tests/stream tests/readers tests/test_layout.py $(ARGS)

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# A broken link or anchor is a warning, and any warning fails the build.
docs: .venv/docs-installed
	rm -rf build/docs
	$(BIN)/python -m sphinx --quiet --fail-on-warning --conf-dir docs . build/docs
	@echo "The manual is in build/docs/index.html"

bench: .venv/dev-installed
	$(BIN)/python -m benchmarks $(ARGS)

faults: .venv/dev-installed
	$(BIN)/python -m tests.faults $(ARGS)

soak: .venv/dev-installed
	$(BIN)/python -m benchmarks soak $(ARGS)

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Python 3.11 or later is needed: make PYTHON=python3.11")'
	@echo "Installing into .venv; this happens once."
	@$(PYTHON) -m venv .venv
	@$(INSTALL) --editable .
	@touch $@

.venv/dev-installed: .venv/installed
	@echo "Installing the tools for tests; this happens once."
	@$(INSTALL) --upgrade pip
	@$(INSTALL) --group dev
	@touch $@

.venv/docs-installed: .venv/installed
	@echo "Installing the tools for the manual; this happens once."
	@$(INSTALL) --upgrade pip
	@$(INSTALL) --group docs
	@touch $@
