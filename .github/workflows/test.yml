name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  readme:
    name: The README's commands on ${{ matrix.os }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: constraints.txt

      - name: With make
        if: runner.os != 'Windows'
        run: |
          make demo
          .venv/bin/nsevol signals --home data/demo
          .venv/bin/nsevol backtest NIFTY short-strangle:16d --expiry weekly --enter 4 --home data/demo
          make test

      - name: Slow tests and linters
        if: runner.os == 'Linux'
        run: make test-slow lint

      # PowerShell goes on after a program fails, unless it is told to stop.
      - name: Without make
        if: runner.os == 'Windows'
        shell: pwsh
        run: |
          $PSNativeCommandUseErrorActionPreference = $true
          python -m venv .venv
          .venv\Scripts\python -m pip install -c constraints.txt -e ".[test]"
          .venv\Scripts\nsevol demo
          .venv\Scripts\python -m pytest -m "not slow"
