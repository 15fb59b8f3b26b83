BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo test lint notebooks compatibility first-calls docs

demo: .venv/installed
	$(BIN)/typetoken fit --example alice --report demo-report.html

test: .venv/installed-dev
	$(BIN)/python -m pytest -n 2 --dist loadfile

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

notebooks: .venv/installed-dev
	$(BIN)/python -m pytest -n 2 -m notebooks tests/test_notebooks.py

compatibility: .venv/installed-dev
	$(BIN)/python -m pytest -m compatibility tests/test_compatibility.py

first-calls: .venv/installed-dev
	$(BIN)/python -m pytest -n 2 -m first_calls tests/test_internals

docs: .venv/installed-docs
	$(BIN)/python -m sphinx --quiet --fail-on-warning --fresh-env --conf-dir docs . docs/_build/html

.venv/created:
	@python=$$(sh scripts/find-python) && echo "Creating .venv with $$python" && "$$python" -m venv .venv
	@touch $@

.venv/installed: pyproject.toml constraints.txt | .venv/created
	$(INSTALL) --editable .
	@touch $@

.venv/installed-docs: pyproject.toml constraints.txt | .venv/created
	$(INSTALL) --editable '.[docs]'
	@touch $@ .venv/installed

.venv/installed-dev: pyproject.toml constraints.txt | .venv/created
	$(INSTALL) --editable '.[dev]'
	@touch $@ .venv/installed .venv/installed-docs
