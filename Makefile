PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

# uv is ten times as fast; pip is the fallback, for a package index that only it is set up for.
# Without compiled bytecode, every command takes twice as long to start.
LOCKED := --quiet --no-deps -r requirements-dev.lock -e .

.PHONY: demo test install lint lock

demo: $(INSTALLED)
	$(BIN)/chargeplan demo

test: $(INSTALLED)
	$(BIN)/pytest -n 2 --dist loadgroup --no-loadscope-reorder

install: $(INSTALLED)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(INSTALLED): requirements.lock requirements-dev.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "chargeplan needs Python 3.11 or newer. Try: make PYTHON=python3.11")'
	@echo "Installing the locked dependencies into .venv."
	@$(PYTHON) -m venv .venv
	@$(BIN)/python -m pip install --quiet --disable-pip-version-check uv==0.13.15
	@$(BIN)/uv pip install --python $(BIN)/python --compile-bytecode $(LOCKED) \
		|| $(BIN)/python -m pip install $(LOCKED)
	@$(BIN)/python -m compileall -q chargeplan flows tasks warehouse
	@touch $@

# The lock files hold names and versions only, so they work with any package index.
COMPILE := $(BIN)/uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate
lock:
	$(COMPILE) --extra dask -o requirements.lock
	$(COMPILE) --extra dev --constraints requirements.lock -o requirements-dev.lock
