"""Each variant's source, its difference from the one it improves, and what that idea bought."""

import difflib
import re
from dataclasses import dataclass

from markupsafe import Markup
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexer import Lexer
from pygments.lexers import DiffLexer, PythonLexer

from binobench.report.tables import ratio_cell
from binobench.results import queries
from binobench.results.model import Run


@dataclass(frozen=True)
class Lesson:
    name: str
    idea: str
    source: Markup
    improves: str | None
    diff: Markup | None
    gains: list[str]


def lessons(run: Run) -> list[Lesson]:
    found = []
    for name, profile in run.pricers.items():
        if profile.source:
            diff = (
                _diff(profile.improves_source, profile.source) if profile.improves_source else None
            )
            source = _coloured(profile.source, PythonLexer())
            found.append(
                Lesson(name, profile.idea, source, profile.improves, diff, _gains(run, name))
            )
    return found


def _coloured(code: str, lexer: Lexer) -> Markup:
    """Pygments marks every token. Keeping only those that page.css colours saves 300 kB."""
    marked = highlight(code, lexer, HtmlFormatter(nowrap=True))
    uncoloured = r'<span class="(?![kg]|ow|sd|s2|c1|nf|nd)\w+">([^<]*)</span>'
    return Markup(re.sub(uncoloured, r"\1", marked))


def _diff(before: str, after: str) -> Markup:
    old, new = (source.split('"""', 2)[-1].strip().splitlines() for source in (before, after))
    lines = list(difflib.unified_diff(old, new, lineterm="", n=2))[2:]
    return _coloured("\n".join(lines), DiffLexer())


def _gains(run: Run, name: str) -> list[str]:
    """In each form, at the size nearest 1,000 at which one study timed both variants."""
    cases = {
        (c.study, c.variant, c.form, c.steps): c
        for c in run.cases
        if c.seconds and c.rms_error is None
    }
    gains = []
    for form in ("plain", "jit"):
        pairs = [
            (case, cases[key])
            for case in cases.values()
            if (case.variant, case.form) == (name, form)
            if (key := (case.study, run.pricers[name].improves or "", form, case.steps)) in cases
        ]
        if pairs:
            new, old = min(pairs, key=lambda pair: max(pair[0].steps / 1000, 1000 / pair[0].steps))
            cell = ratio_cell(queries.speed_up(new, old))
            gains.append(f"{cell.text} ({cell.detail}) in {form} form at M = {new.steps:,}")
    return gains
