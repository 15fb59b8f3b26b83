name: tests

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "17 5 * * 1"
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.event_name }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  pinned:
    name: ${{ matrix.os }}, Python ${{ matrix.python }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 120
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.12", "3.13"]
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
          cache: pip
          cache-dependency-path: constraints.txt
      - run: python -m pip install -c constraints.txt -e ".[dev]"
      - if: runner.os == 'Linux'
        run: |
          ruff check .
          ruff format --check .
          mypy
      - run: python -m pytest -n 2 --dist loadfile
      - if: runner.os == 'Linux'
        run: make docs notebooks compatibility

  oldest:
    runs-on: ubuntu-latest
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - run: bash scripts/check-oldest

  # Says whether the upper bounds in pyproject.toml can be raised.
  newest:
    if: github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-latest
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - name: Remove the upper bounds
        run: |
          sed -i -E 's/, *<=?[0-9][0-9.]*"/"/g' pyproject.toml
          if grep -E '"(pymc|pytensor)[^"]*(<|==|~=)' pyproject.toml; then exit 1; fi
      - name: Install the newest PyMC, and the newest PyTensor that it accepts
        # They come first and are then pinned, so that pip cannot take older ones to suit another package.
        run: |
          python -m pip install --upgrade pymc
          python -m pip freeze | grep -iE '^(pymc|pytensor)==' | tee "$RUNNER_TEMP/newest.txt"
          python -m pip install -c "$RUNNER_TEMP/newest.txt" -e ".[dev]"
      - run: python -m pytest -n 2 --dist loadfile
