"""A class's files, each with the status and the words that `binobench check` should give it."""

from typing import NamedTuple

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

LOOP = """import math


def price(S, K, T, r, sigma, N):
    dt = T / N
    u = math.exp(sigma * math.sqrt(dt))
    d = 1 / u
    p = (math.exp(r * dt) - d) / (u - d)
    disc = math.exp(-r * dt)
    V = [max(K - S * u**j * d ** (N - j), 0) for j in range(N + 1)]
    for i in range(N - 1, -1, -1):
        for j in range(i + 1):
            hold = p * V[j + 1] + (1 - p) * V[j]
            exercise = K - S * u**j * d ** (i - j)
            V[j] = max(disc * hold, exercise)
    return V[0]
"""
BODY = LOOP.partition("N):\n")[2]
TERMS = "S = 50\nK = 52\nT = 2\nr = 0.05\nsigma = 0.3\nN = 100\n"
SCRIPT = "import math\n" + TERMS + "\n".join(line[4:] for line in BODY.splitlines()[:-1])

RECORD = """import math
from dataclasses import dataclass


@dataclass
class Option:
    spot: float
    strike: float
    maturity: float
    rate: float
    volatility: float
    steps: int
    option_type: str = "call"


def value(o):
    sign = 1 if o.option_type == "call" else -1
    u = math.exp(o.volatility * math.sqrt(o.maturity / o.steps))
    growth = math.exp(o.rate * o.maturity / o.steps)
    p = (growth - 1 / u) / (u - 1 / u)
    V = [0.0] * (o.steps + 2)
    for i in range(o.steps, -1, -1):
        for j in range(i + 1):
            hold = (p * V[j + 1] + (1 - p) * V[j]) / growth
            V[j] = max(hold, sign * (o.spot * u ** (2 * j - i) - o.strike))
    return V[0]
"""
BUILDER = """import math


class BinomialTree:
    def __init__(self, S, K, T, r, sigma, no_steps):
        self.terms = S, K, T, r, sigma, no_steps

    def buildTree(self):
        S, K, T, r, sigma, N = self.terms
{body}
        self.root = V[0]

    def getPrice(self):
        return self.root
""".format(body="\n".join(f"    {line}" for line in BODY.splitlines()[:-1]))
BBSR = """import math


def _formula(S, K, T, r, sigma):
    d1 = (math.log(S / K) + (r + sigma**2 / 2) * T) / (sigma * math.sqrt(T))
    d2 = d1 - sigma * math.sqrt(T)
    return (K * math.exp(-r * T) * math.erfc(d2 / 2**0.5) - S * math.erfc(d1 / 2**0.5)) / 2


def _smoothed(S, K, T, r, sigma, N):
    u, growth = math.exp(sigma * math.sqrt(T / N)), math.exp(r * T / N)
    p = (growth - 1 / u) / (u - 1 / u)
    last = [S * u ** (2 * j - N + 1) for j in range(N)]
    V = [max(_formula(stock, K, T / N, r, sigma), K - stock) for stock in last]
    for i in range(N - 2, -1, -1):
        for j in range(i + 1):
            V[j] = max((p * V[j + 1] + (1 - p) * V[j]) / growth, K - S * u ** (2 * j - i))
    return V[0]


def bbsr(S, K, T, r, sigma, N):
    return 2 * _smoothed(S, K, T, r, sigma, N) - _smoothed(S, K, T, r, sigma, max(N // 2, 1))
"""


def changed(old, new, text=LOOP):
    assert old in text
    return text.replace(old, new)


def notebook(*cells):
    made = [new_markdown_cell("# Homework"), *map(new_code_cell, cells)]
    return nbformat.writes(new_notebook(cells=made))


def with_shell_line(line):
    return notebook(f"{line}\nimport math", LOOP.removeprefix("import math"))


UNCALLABLE = changed("N):", "depth, width, height):\n    N = depth")


class Submission(NamedTuple):
    text: str
    status: str
    words: str  # a pattern for its reason


RIGHT = "ok", "match the crr tree"
SUBMISSIONS = {
    "textbook.py": Submission(LOOP, *RIGHT),
    "record.py": Submission(RECORD, *RIGHT),
    "builder.py": Submission(BUILDER, *RIGHT),
    "script.py": Submission(SCRIPT + "\nprint(f'Price at {N} steps: {V[0]:.6f}')\n", *RIGHT),
    "asks.py": Submission(
        changed("S = 50", "S = float(input('Spot? '))", SCRIPT) + "\nprint(V[0])\n", *RIGHT
    ),
    "globals.py": Submission(f"import math\n{TERMS}\ndef put():\n{BODY}\nprint(put())\n", *RIGHT),
    "cents.py": Submission(changed("return V[0]", "return round(V[0], 2)"), *RIGHT),
    "annotated.py": Submission(
        "from __future__ import annotations\nfrom typing import TYPE_CHECKING\n"
        "if TYPE_CHECKING:\n    from numbers import Real\n" + changed("(S, K", "(S: Real, K"),
        *RIGHT,
    ),
    "pip.ipynb": Submission(with_shell_line("! pip install x"), *RIGHT),
    "braces.ipynb": Submission(with_shell_line("!{sys.executable} -m pip\n!!ls"), *RIGHT),
    "magic.ipynb": Submission(with_shell_line("% matplotlib inline\n!pip \\\n  list"), *RIGHT),
    "indented.ipynb": Submission(
        notebook("   import math\n   import os", LOOP.removeprefix("import math"), "x <- %*%"),
        *RIGHT,
    ),
    "jarrow_rudd.py": Submission(
        changed(
            "    d = 1 / u\n    p = (math.exp(r * dt) - d) / (u - d)\n",
            "    drift = math.exp((r - sigma**2 / 2) * dt)\n    u, d, p = drift * u, drift / u, "
            "0.5\n",
        ),
        "ok",
        "match the jarrow-rudd tree",
    ),
    "bbsr.py": Submission(BBSR, "ok", r"tree is unknown.* within [\d.]+ of the converged value"),
    "discounted.py": Submission(
        changed("max(disc * hold, exercise)", "disc * max(hold, exercise)"),
        "wrong",
        "exercise value is discounted too",
    ),
    "short.py": Submission(changed("N - 1, -1, -1", "N - 1, 0, -1"), "wrong", "one layer short"),
    "next_layer.py": Submission(changed("(i - j)", "(i + 1 - j)"), "wrong", "next layer"),
    "yes_or_no.py": Submission(
        changed("N):", 'N, american="no"):').replace(
            "hold, exercise)", 'hold, exercise if american == "yes" else 0)'
        ),
        "ok",
        "crr tree",
    ),
    "european.py": Submission(
        changed("max(disc * hold, exercise)", "disc * hold"), "wrong", "European value"
    ),
    "unknown_slip.py": Submission(
        changed("sigma * math.sqrt(dt)", "1.2 * sigma * math.sqrt(dt)"),
        "wrong",
        r"know of no mistake.*At 1 step it gives [\d.]+, and the crr tree gives [\d.]+",
    ),
    "under_exercise.py": Submission(
        changed("return V[0]", "return V[0] * (1 - 0.01 / N)"),
        "wrong",
        "less than the exercise value",
    ),
    "both.py": Submission(
        SCRIPT + "\nprint('American:', V[0])\nprint('European:', V[0] - K / 20, 'in', 0.01, 's')\n",
        "ok",
        'match the crr tree.*prints after "American:"',
    ),
    "raises.py": Submission(changed("range(N + 1)]", "range(N)]"), "failed", "IndexError"),
    "no_return.py": Submission(changed("return V[0]", "V[0]"), "skipped", "returned nothing"),
    "syntax.py": Submission(changed("N):", "N)"), "failed", "SyntaxError"),
    "unnamed.py": Submission(UNCALLABLE, "skipped", r"--call .*depth=\.\.\."),
    "renamed.py": Submission(
        changed("S, K, T, r, sigma, N):", "Price, K, tt, r, sigma, N):\n    S, T = Price, tt"),
        "ok",
        "crr tree.*Price is the spot and tt is the expiry",
    ),
    "main.py": Submission(changed("def price", "def main"), *RIGHT),
    "greek.py": Submission(
        changed("def price", "def delta").replace("return V[0]", "return -V[0] / S"),
        "skipped",
        "we tried delta",
    ),
    "test_put.py": Submission(LOOP, *RIGHT),
    "test_real.py": Submission(f"{LOOP}\ndef test_it(): ...", "skipped", "name of a test"),
    "essay.txt": Submission("The binomial method is ...", "skipped", "not source code"),
    "notes.py": Submission("open('ran', 'w')\n", "skipped", "too few variables"),
    "Tree.java": Submission("class Tree {}", "skipped", "Java"),
}
