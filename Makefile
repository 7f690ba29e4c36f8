PYTHON ?= python3
BIN := .venv/bin
STUDIES := $(patsubst data/%/case.toml,%,$(wildcard data/*/case.toml))

.PHONY: setup run test lint format

setup: .venv/compiled

.venv/installed: requirements.txt pyproject.toml .ci/package/editable.py
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --upgrade "pip>=25.1"
	$(BIN)/python -m pip install --quiet --no-compile -r requirements.txt --group dev
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@

# compileall uses every core, unlike pip, and writes even under PYTHONDONTWRITEBYTECODE.
.venv/compiled: .venv/installed
	-$(BIN)/python -m compileall -qq -j 0 .venv/lib components engine pages
	@echo "Compiling the searches, so that the first run of each starts at once."
	echo $(STUDIES) | xargs -n 1 -P 2 sh -c \
	  '$(BIN)/python app.py run example:$$0 --generations 1 --out .venv/$$0.json 2>.venv/$$0.log'
	touch $@

run: setup
	$(BIN)/python app.py $(ARGS)

test: setup
	$(BIN)/python -m pytest -n 2 --dist loadgroup $(ARGS)

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

format: .venv/installed
	$(BIN)/ruff check --quiet --select I --fix .
	$(BIN)/ruff format .
	$(BIN)/python -m docs.make_settings
	$(BIN)/python -m components.workshop.catalogues
