# Runs the README's two commands as a new user would. tests/test_docs.py keeps the two files alike.
name: README commands

on: [push, pull_request, workflow_dispatch]

permissions:
  contents: read

jobs:
  readme:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    env:
      PY_PYTHON: "3.11" # Windows' `py` would otherwise take the runner's newest Python.
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"

      - name: Install and convert the sample
        if: runner.os != 'Windows'
        run: python3 -m venv .venv && .venv/bin/pip install -q . && .venv/bin/pl1965 convert data/municipality -o out
      - name: Run the tests
        if: runner.os != 'Windows'
        run: python3 -m venv .venv && .venv/bin/pip install -q -e ".[dev]" && .venv/bin/pytest -n auto

      # The README's commands for cmd stop at the first failure, and those for PowerShell do not.
      - name: Install and convert the sample on Windows
        if: runner.os == 'Windows'
        shell: cmd
        run: py -m venv .venv && .venv\Scripts\pip install -q . && .venv\Scripts\pl1965 convert data\municipality -o out
      - name: Run the tests on Windows
        if: runner.os == 'Windows'
        shell: cmd
        run: py -m venv .venv && .venv\Scripts\pip install -q -e ".[dev]" && .venv\Scripts\pytest -n auto
