PYTHON ?= python3
BIN := .venv/bin

.PHONY: setup run test lint

setup: .venv/ready

.venv/ready: requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --upgrade "pip>=25.1"
	$(BIN)/python -m pip install --quiet -r requirements.txt --group dev
	@echo "Compiling the search, so that the first run starts at once."
	$(BIN)/python app.py run example:network --generations 1 --out .venv/first.json 2>.venv/first.log
	touch $@

run: setup
	$(BIN)/python app.py $(ARGS)

test: setup
	$(BIN)/python -m pytest $(ARGS)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
