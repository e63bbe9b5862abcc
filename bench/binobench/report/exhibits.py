"""Each study's figure, caption and tables."""

import re
from dataclasses import replace
from functools import partial

from binobench.analysis import causes, queries
from binobench.analysis.verdicts import Verdict
from binobench.option import Option
from binobench.report import explorer, figures, overview_figures, tables
from binobench.report.exhibit import Drawing, Exhibit, about, footnote_for, machine
from binobench.results.model import OTHER_LANGUAGES, Case, Run
from binobench.text import listed

MANY_SIZES = 10  # enough to draw price against steps
MOST_FORMS = 3  # side by side, in a table that fits the page


def of_claims(run: Run, verdicts: list[Verdict]) -> Exhibit | None:
    if not any(verdict.ratio for verdict in verdicts):
        return None
    title = "What each change gains: the paper's figure beside ours"
    caption = "Each row is a change that a paper timed or counted."
    footnote = f"Ratios are speed-ups over the program before each change. {_on_examples(run)}"
    drawing = Drawing("claims", title, footnote, partial(overview_figures.draw_claims, run))
    return Exhibit("claims", title, caption, drawing)


def of_family(run: Run, sweep: str, paper: str) -> Exhibit | None:
    """Show all of a paper's variants against M."""
    cases = [
        case for case in queries.timed(run, sweep) if run.pricers[case.variant].family == paper
    ]
    if len({case.steps for case in cases}) < 2:
        return None
    by_variant = queries.grouped(cases, lambda case: case.variant)
    # A whole tree that is timed at many sizes, so that the ratios reach as far as they can.
    baseline = max(by_variant, key=lambda n: (run.pricers[n].exponent == 2, len(by_variant[n])))
    title = f"{run.sections[paper].title}: each program against M"
    caption = "A line ends where the next size would take too long."
    contract = by_variant[baseline][0].option.contract
    if others := [name for name, own in by_variant.items() if own[0].option.contract != contract]:
        caption += f" The contract differs for {listed(others)}."
    footnote = footnote_for(run, about(run, paper, cases), baseline)
    name, draw = f"{paper}-against-steps", partial(figures.family, run, cases, baseline)
    return Exhibit(name, title, caption, Drawing(name, title, footnote, draw))


def of_study(run: Run, name: str) -> Exhibit:
    study, cases, rows = run.descriptions[name], queries.cases_of(run, name), run.tables.get(name)
    exhibit = Exhibit(name, study.title, _caption(run, name), finding=_finding(run, name))
    source = about(run, study.section, cases)
    if study.table_option and not cases:
        source = f"{source} {study.table_option}."
    if cases:
        _add_timings(exhibit, run, source)
    if rows:
        exhibit.tables.append(tables.experiment(name, study, rows))
    if rows and study.plot:
        draw = partial(figures.table_plot, run, study.plot, rows)
        exhibit.drawing = Drawing(name, study.title, footnote_for(run, source), draw)
    if not exhibit.tables:
        exhibit.caption = "This run has only some of this study's claims, and none of its tables."
    exhibit.tables = [replace(table, about=source) for table in exhibit.tables]
    return exhibit


def _add_timings(exhibit: Exhibit, run: Run, source: str) -> None:
    name = exhibit.name
    study, cases, drawn = (
        run.descriptions[name],
        queries.cases_of(run, name),
        queries.timed(run, name),
    )
    if study.figure == "ratios":
        exhibit.tables.append(tables.ratios(run, name))
    if study.figure == "frontier":
        if queries.matches(run, name):
            exhibit.tables.append(tables.against_peers(run, name))
        exact = [case for case in drawn if (case.rms_error or 0) <= figures.EXACT]
        drawn = [case for case in drawn if case not in exact]
        if exact:
            names = listed(dict.fromkeys(case.variant for case in exact))
            exhibit.caption += f" Exact but for rounding, and so not drawn: {names}."
    is_wide = len({case.form for case in cases}) > MOST_FORMS
    apart = [case for case in cases if is_wide and case.form in OTHER_LANGUAGES]
    rest = [case for case in cases if case not in apart]
    for own, suffix, title in (
        (rest, "timings", f"The times. {study.title}"),
        (apart, "other-timings", "The times in other languages"),
    ):
        if own:
            exhibit.tables.append(tables.timings(run, name, own, f"{name}-{suffix}", title))
    if any(case.form == "octave" for case in drawn) and study.figure:
        exhibit.caption += " Octave is not MATLAB, though it runs the same language."

    if study.figure in figures.OF_A_STUDY and drawn:
        over = tables.over_what(run, name, cases) if study.figure == "growth" else ""
        over = "the bar above" if study.changes else over
        draw = partial(figures.OF_A_STUDY[study.figure], run, name)
        exhibit.drawing = Drawing(name, study.title, footnote_for(run, source, over), draw)


def _finding(run: Run, name: str) -> str:
    study, timed = run.descriptions[name], queries.timed(run, name)
    if study.figure == "errors" and timed:
        return _most_accurate(timed)
    if not study.controls:
        return ""
    said = " ".join(filter(None, (causes.finding(run, name, each) for each in study.controls)))
    return said or "In this run no control makes a difference that we can be sure of."


def of_sweep(run: Run, name: str) -> Exhibit:
    study, cases = run.descriptions[name], queries.cases_of(run, name)
    exhibit = Exhibit(name, study.title, study.caption)
    for option, own in queries.grouped(cases, lambda case: case.option).items():
        table = tables.timings(run, name, own, f"{name}-{option.contract}-timings", str(option))
        exhibit.tables.append(replace(table, about=f"{option}."))
    if names := explorer.first_shown(run, name):
        footnote = footnote_for(run, "", tables.over_what(run, name, cases))
        draw = partial(figures.sweep, run, name, names)
        exhibit.drawing = Drawing(name, study.title, footnote, draw)
    return exhibit


def of_prices(run: Run, name: str) -> Exhibit | None:
    names = explorer.first_shown(run, name)
    cases = [c for c in queries.timed(run, name) if c.variant in names and c.price is not None]
    if len({case.steps for case in cases if isinstance(case.option, Option)}) < MANY_SIZES:
        return None
    title = "Price against steps"
    caption = "A tree's price swings as its last nodes move past the strike."
    drawing = Drawing("prices", title, machine(run), partial(figures.prices, run, cases))
    return Exhibit("prices", title, caption, drawing)


def _most_accurate(cases: list[Case]) -> str:
    steps = max(case.steps for case in cases)
    largest = sorted((c for c in cases if c.steps == steps), key=lambda case: case.rms_error or 0)
    best, worst = largest[0], largest[-1]
    return (
        f"At M = {steps:,}, the most accurate is {best.variant}, with an error of "
        f"{best.rms_error:.1e}. The least accurate is {worst.variant}, with {worst.rms_error:.1e}."
    )


def _caption(run: Run, name: str) -> str:
    """Leave out what a caption says of QuantLib, if the study was run without it."""
    sentences = re.split(r"(?<=\.) ", run.descriptions[name].caption)
    has_it = any(case.variant.startswith("quantlib.") for case in queries.timed(run, name))
    return " ".join(each for each in sentences if has_it or "QuantLib" not in each)


def _on_examples(run: Run) -> str:
    terms = ", ".join(f"{name} {value:g}" for name, value in run.request.terms.items())
    return f"Each paper's own option{f', but with {terms}' if terms else ''}. {machine(run)}"
