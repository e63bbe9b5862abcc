# Save as .github/workflows/gate.yml. Set the repository variable BINOBENCH_URL to
# git+ followed by the URL that you cloned binobench from, and name your pricer in the last line.
name: Speed
on: pull_request
permissions:
  contents: read
jobs:
  gate:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: pip install "$BINOBENCH_URL" # and whatever your pricer needs
        env:
          BINOBENCH_URL: ${{ vars.BINOBENCH_URL }}
      - run: binobench gate --base "$(git merge-base HEAD "origin/$GITHUB_BASE_REF")" --with my_pricer.py:price
