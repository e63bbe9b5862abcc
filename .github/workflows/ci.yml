name: CI
on:
  push:
    branches: [main]
  pull_request:
permissions:
  contents: read
jobs:
  # Lint, the tests, a quick run and the gate: once on each system.
  check:
    runs-on: ${{ matrix.os }}
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, ubuntu-24.04-arm, windows-latest, macos-latest]
    steps:
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0 # the gate needs the pinned commit
      - uses: actions/setup-python@v7
        with:
          python-version: "3.12"
      - run: .ci/run
        shell: bash

  # The tests alone, on the other versions of Python.
  tests:
    runs-on: ${{ matrix.os }}
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, ubuntu-24.04-arm, windows-latest, macos-latest]
        python: ["3.11", "3.13", "3.14"]
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install nox
      - run: python -m nox -s tests

  more-tests:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        include:
          - { session: slow, packages: git-lfs }
          - { session: oldest, packages: "" }
          - { session: languages, packages: octave r-base-core }
          - { session: browser, packages: poppler-utils } # the runner has Chromium
          - { session: latex, packages: poppler-utils texlive-science texlive-pictures lmodern }
    steps:
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0 # one test gates against an old commit
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: sudo apt-get update && sudo apt-get install -y ${{ matrix.packages }}
      - run: python -m pip install nox && python -m nox -s ${{ matrix.session }}
      - uses: actions/upload-artifact@v7
        if: ${{ !cancelled() && matrix.session == 'browser' }}
        with:
          name: screenshots
          path: reports/screenshots

  report:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.12"
      - run: sudo apt-get update && sudo apt-get install -y octave r-base-core
      - run: python -m pip install nox && python -m nox -s bench -- --name ci
      - uses: actions/upload-artifact@v7
        if: ${{ !cancelled() }}
        with:
          name: report
          path: |
            reports/ci
            results/ci
