# Save as .github/workflows/gate.yml. Then set the three values under `env`. They are written here,
# since a pull request from a fork cannot read the repository's variables.
name: Speed
on:
  pull_request:
  push:
    branches: [main]
permissions:
  contents: read
env:
  BINOBENCH_URL: git+https://github.com/OWNER/binobench # where you cloned binobench from
  PRICER: my_pricer.py
  BUILD: "true" # for C, Cython or Rust, the command that builds in place, such as make
jobs:
  gate:
    if: github.event_name == 'pull_request'
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
        with:
          submodules: recursive
      - uses: actions/setup-python@v7
        with:
          python-version: "3.12"
      - run: pip install "$BINOBENCH_URL" # and whatever your pricer needs
      - run: binobench gate --base "$GITHUB_BASE_REF" --with "$PRICER" --build "$BUILD"

  # Chart main's times on the gh-pages branch, which you must create. Runners differ in speed, so the
  # chart shows only large changes, and this job never fails for a slowdown.
  track:
    if: github.event_name == 'push'
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v7
        with:
          submodules: recursive
      - uses: actions/setup-python@v7
        with:
          python-version: "3.12"
      - run: pip install "$BINOBENCH_URL"
      - run: sh -c "$BUILD" && binobench sweep --with "$PRICER" --name ci
      - uses: benchmark-action/github-action-benchmark@v1
        with:
          tool: pytest
          output-file-path: results/ci/benchmark.json
          github-token: ${{ secrets.GITHUB_TOKEN }}
          auto-push: true
