name: Test

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "17 4 * * 1" # weekly, with the newest libraries
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.x"]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - name: Install Mesa and the test tools
        if: runner.os == 'Linux'
        run: sudo .ci/system-packages test
      - name: Install Mesa, because the runner has only OpenGL 1.1
        if: runner.os == 'Windows'
        uses: f3d-app/install-mesa-windows-action@v1
        with:
          path: ${{ env.pythonLocation }}
      - name: Install the tested versions
        if: github.event_name != 'schedule'
        run: python -m pip install --constraint .ci/constraints.txt --editable '.[dev]'
      - name: Install the newest versions
        if: github.event_name == 'schedule'
        run: python -m pip install --editable '.[dev]'
      - name: Lint
        if: runner.os == 'Linux'
        run: .ci/lint "$pythonLocation/bin" linux win32 darwin
      - name: Test
        run: python -m pytest -n auto --dist worksteal -m 'not thorough'
