PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
PYTEST := $(BIN)/pytest --numprocesses auto --dist worksteal
DRILL := tests/processes/test_drill.py
LONG := processes or browser or sweep or slow

# Every process that the tests start would otherwise compile all that it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-all setup lint translations bench drill soak

demo: setup
	@exec $(BIN)/python manage.py demo --port $(PORT) $(ARGS)

test: .venv/dev
	$(PYTEST) -m 'not ($(LONG))' $(ARGS)

# The drill times a recovery, so it has the cores to itself. The process tests start PostgreSQL and Redis
# themselves and the sandbox has no database, so the last line leaves them out.
test-all: test
	$(PYTEST) -m '$(LONG)' --ignore $(DRILL)
	$(BIN)/pytest $(DRILL)
	$(PYTEST) --postgresql -m 'not processes and not browser' --ignore tests/sandbox

setup: .venv/runtime

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python manage.py makemigrations --check --dry-run

# Needs GNU gettext. Running the portal does not: the compiled catalogs are committed.
translations: setup
	$(BIN)/python manage.py makemessages --all --exclude en --no-obsolete --no-location --ignore tests --ignore benchmarks --ignore data --ignore sandbox
	$(BIN)/python manage.py compilemessages --ignore .venv

bench: .venv/dev
	$(BIN)/python -m benchmarks $(ARGS)

drill: .venv/dev
	$(BIN)/python -m benchmarks.drill $(ARGS)

# SEED, PLAYS, STEPS, FAVOUR and FAULTS are in docs/together.md.
soak: .venv/dev
	$(BIN)/pytest tests/together/soak.py --verbose --exitfirst --tb=short --show-capture=no $(ARGS)

.venv/runtime: requirements.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed. Name it with PYTHON=.")'
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@echo "Installing into .venv…"
	@$(INSTALL) -r requirements.txt
	@touch $@

.venv/dev: .venv/runtime requirements-dev.txt
	@$(INSTALL) -r requirements-dev.txt
	@touch $@
