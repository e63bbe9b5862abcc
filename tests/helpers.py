"""Reference values, and running the command as a user would.

The files in data/ were computed apart from this project: lattice_values.csv, breen_table2.csv and
gilli_values.csv in high-precision arithmetic. paper_timings.csv is copied from the papers.
"""

import csv
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
COMMAND = [sys.executable, "-m", "binobench"]
NUMBERS = ("spot", "strike", "expiry", "rate", "volatility", "dividend_yield")


def rows(path):
    with (DATA / path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def pairs(text):
    return [tuple(map(float, pair.split(":"))) for pair in text.split()]


def lattice_values():
    """(tree, option, price) for each row."""
    for row in rows("lattice_values.csv"):
        option = {name: float(row[name]) for name in NUMBERS}
        option |= {name: pairs(row[name]) for name in ("cash_dividends", "proportional_dividends")}
        option |= dict(kind=row["kind"], style=row["style"], steps=int(row["steps"]))
        yield row["tree"], option, float(row["price"])


def tolerance(option):
    return 1e-11 * max(option["spot"], option["strike"])


def binobench(cwd, *arguments, **variables):
    environment = {
        name: value for name, value in os.environ.items() if name != "GITHUB_STEP_SUMMARY"
    }
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        cwd=cwd,
        env=environment | variables,
        capture_output=True,
        encoding="utf-8",
    )


def git(cwd, *arguments):
    author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    command = ["git", *author, "-c", "commit.gpgsign=false", *arguments]
    return subprocess.run(command, cwd=cwd, check=True, capture_output=True, text=True).stdout


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")
