PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
PIP_INSTALL ?= $(BIN)/pip install
AGAINST ?= HEAD
ODOO := .venv/odoo

# Tests start many processes, and each would compile its libraries again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test quick odoo speed pytest lint compile install lock

run: install
	$(BIN)/omniprice serve $(ARGS)

test: install
	$(MAKE) -j2 lint pytest

quick: $(INSTALLED)
	$(BIN)/pytest --quick -n auto --maxprocesses 4 --dist worksteal -q -rfE $(ARGS)

odoo: $(INSTALLED) $(ODOO)/installed
	ODOO=$(abspath $(ODOO)) $(BIN)/pytest tests/odoo

$(ODOO)/installed: tests/odoo/install tests/odoo/requirements.txt
	tests/odoo/install $(ODOO)

speed: compile
	$(BIN)/python -m benchmarks.speed $(AGAINST) $(ARGS)

# The tests already run side by side, so a matrix library's own threads would only wait for a core.
pytest: compile
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 3 --dist loadfile $(ARGS)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: $(INSTALLED)

$(INSTALLED): requirements-dev.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(PIP_INSTALL) --quiet --no-compile --no-deps -r requirements-dev.lock
	$(BIN)/pip install --quiet --no-deps --no-build-isolation -e .
	touch $@

compile: $(INSTALLED)
	$(BIN)/python -c 'import solver_core; solver_core.warm_up()'

# Needs uv. The runtime lock, which the Docker image installs, is a subset of the development lock.
LOCK := uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate
lock:
	$(LOCK) --extra dev -o requirements-dev.lock
	$(LOCK) --constraint requirements-dev.lock -o requirements.lock
