"""Show each pricer's source, with its hot lines marked and its speedup over its predecessor."""

import difflib
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from markupsafe import Markup
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexer import Lexer
from pygments.lexers import DiffLexer, PythonLexer

from binobench.analysis import causes, queries
from binobench.option import Option
from binobench.report import cells, cost_model, explanation
from binobench.results.evidence import CELL, Evidence
from binobench.results.model import FORMS, Run
from binobench.table import Cell, Table
from binobench.text import printable

USERS_CHARACTERS = 400_000  # the most source that the page shows for all users' pricers together


@dataclass(frozen=True)
class Lesson:
    id: str
    name: str
    idea: str
    source: Markup
    improves: str | None
    diff: Markup | None
    steps: list[tuple[str, Cell, int, str]]  # the form, the speedup, the steps and the cause
    evidence: Table | None


def lesson(run: Run, name: str) -> Lesson:
    profile, is_users = run.pricers[name], run.pricers[name].origin == "user"
    forms = ("user",) if is_users else FORMS
    watched = [
        evidence for form in forms if (evidence := causes.evidence_for(run, name, form, 256))
    ]
    source, most = profile.source, USERS_CHARACTERS // max(len(queries.named(run, "user")), 1)
    if is_users and len(source) > most:
        source = source[:most] + "\n# The rest is left out of this page.\n"
    id = cells.source_id(run, name)
    counts = explanation.evidence_table(
        {e.form: e for e in watched}, f"evidence-{id}", f"What {name} does in one call"
    )
    return Lesson(
        id=id,
        name=name,
        idea=profile.idea,
        source=_marked(run, source, watched[0] if watched else None, id if is_users else ""),
        improves=profile.improves,
        diff=_diff(profile.improves_source, source) if profile.improves_source else None,
        steps=_steps(run, name) if profile.origin not in ("control", "rewrite") else [],
        evidence=counts if watched else None,
    )


def _steps(run: Run, name: str) -> list[tuple[str, Cell, int, str]]:
    """Compare a variant with the one that it improves, in each form, at the size nearest 256."""
    names, comparisons = (name, run.pricers[name].improves), []
    cases = {case.id: case for case in run.cases if case.variant in names}
    for form in FORMS:
        pairs = [
            (before, after)
            for after in cases.values()
            if (after.variant, after.form) == (name, form) and isinstance(after.option, Option)
            if (before := cases.get(after.id._replace(variant=run.pricers[name].improves or "")))
            if before.is_timed and after.is_timed
        ]
        if pairs:
            before, after = min(pairs, key=lambda pair: abs(math.log(pair[0].steps / 256)))
            gain = queries.speed_up(after, before)
            cause = causes.between(run, before.id[1:3], after.id[1:3], after.steps, gain.value)
            text = "" if cause.evidence == "unexplained" else cause.text
            comparisons.append((form, cells.ratio_cell(gain), after.steps, text))
    return comparisons


def _marked(run: Run, source: str, evidence: Evidence | None, id: str) -> Markup:
    """Highlight the source, and mark the lines where most of the work is done.

    With an `id`, the lines are numbered, and each can be linked to.
    """
    plain = source.split("\n")
    shown = "\n".join(printable(line.expandtabs(4)) for line in plain)
    lines = _coloured(shown, PythonLexer(stripnl=False)).split("\n")
    for line, label in cost_model.hot_lines(evidence, run) if evidence else ():
        places = [number for number, text in enumerate(plain) if text.strip() == line.text]
        if places:
            place = min(places, key=lambda number: abs(number + 1 - line.number))
            lines[place] = Markup('<mark data-share="{}">{}</mark>').format(label, lines[place])
    if id:
        numbered = Markup('<span class="number" id="{}-line-{}">{:>4} </span>{}')
        labels = zip(_line_numbers(plain), lines, strict=False)
        lines = [numbered.format(id, n, label, line) for n, (label, line) in enumerate(labels, 1)]
    return Markup("\n").join(lines)


def _line_numbers(lines: list[str]) -> Iterator[str]:
    """Number the lines as the advice does, starting again at each cell of a notebook."""
    number = 0
    for line in lines:
        number = 0 if CELL.fullmatch(line) else number + 1
        yield str(number or "")


def _coloured(code: str, lexer: Lexer) -> Markup:
    """Highlight code. Drop the markup of tokens that page.css does not colour, to save space."""
    marked = highlight(code, lexer, HtmlFormatter(nowrap=True))
    uncoloured = r'<span class="(?![kg]|ow|sd|s2|c1|nf|nd)\w+">([^<]*)</span>'
    return Markup(re.sub(uncoloured, r"\1", marked))


def _diff(before: str, after: str) -> Markup:
    old, new = (source.split('"""', 2)[-1].strip().splitlines() for source in (before, after))
    lines = list(difflib.unified_diff(old, new, lineterm="", n=2))[2:]
    return _coloured("\n".join(lines), DiffLexer())
