"""Choose the figure, caption and tables for each study."""

from dataclasses import replace
from functools import partial

from binobench.analysis import causes, queries
from binobench.analysis.verdicts import Verdict
from binobench.option import Option
from binobench.report import article, explorer, figures, overview_figures, tables
from binobench.report.exhibit import Drawing, Exhibit, about, footnote_for, machine
from binobench.results.descriptions import Speed
from binobench.results.model import OTHER_LANGUAGES, Case, Run
from binobench.text import listed

MANY_SIZES = 10  # enough to draw price against steps
MOST_FORMS = 3  # side by side, in a table that fits the page


def of_headline(run: Run, verdicts: list[Verdict]) -> Exhibit | None:
    """Return the opening picture: the speedup from vectorising, as in Figure 3.1's last row."""
    claim = next((claim for claim in run.claims if claim.id == article.SLICES_CLAIM), None)
    if not (isinstance(claim, Speed) and article.both_forms(verdicts, claim.id)):
        return None
    (loop, steps), (slices, _) = claim.slow[0], claim.fast[0]
    cases = queries.timed(run, claim.study)
    speedups = {
        form: speedup
        for form in dict.fromkeys(case.form for case in cases)
        if (speedup := queries.gain(run, claim.study, loop, slices, form, steps))
    }
    title = "The speedup from vectorising"
    caption = f"The speedup of array slices over a loop at {steps:,} steps, on a log scale."
    footnote = footnote_for(run, f"{caption} {about(run, claim.paper, cases)}")
    draw = partial(overview_figures.draw_vectorising, claim, speedups)
    return Exhibit("vectorising", title, caption, Drawing("vectorising", title, footnote, draw))


def of_claims(run: Run, verdicts: list[Verdict]) -> Exhibit | None:
    if not any(verdict.ratio for verdict in verdicts):
        return None
    title = "The speedup from each change, in the paper and in this run"
    caption = "Each row is a change that a paper timed or counted."
    footnote = f"Ratios are speedups over the program before each change. {_on_examples(run)}"
    drawing = Drawing("claims", title, footnote, partial(overview_figures.draw_claims, run))
    return Exhibit("claims", title, caption, drawing)


def of_family(run: Run, sweep: str, paper: str) -> Exhibit | None:
    """Show all of a paper's variants against M."""
    planned = [c for c in queries.cases_of(run, sweep) if run.pricers[c.variant].family == paper]
    cases = [case for case in planned if case.is_timed]
    if len({case.steps for case in cases}) < 2:
        return None
    by_variant = queries.grouped(cases, lambda case: case.variant)
    # The baseline is the O(M^2) tree that reached the most sizes, so that few ratios are missing.
    baseline = max(by_variant, key=lambda n: (run.pricers[n].exponent == 2, len(by_variant[n])))
    bases = {(case.form, case.steps): case for case in by_variant[baseline]}
    baselines = {c.id: bases[c.form, c.steps] for c in cases if (c.form, c.steps) in bases}
    name, title = f"{paper}-against-steps", f"{run.sections[paper].title}: each program against M"
    caption = _why_lines_end(planned)
    contract = by_variant[baseline][0].option.contract
    if others := dict.fromkeys(c.variant for c in cases if c.option.contract != contract):
        caption += f" The contract differs for {listed(others)}."
    source = about(run, paper, cases)
    table = tables.timings(run, sweep, cases, name, title, baselines)
    draw = partial(figures.family, run, cases, baselines)
    drawing = Drawing(name, title, footnote_for(run, source, baseline), draw)
    return Exhibit(name, title, caption, drawing, download=replace(table, about=source))


def _why_lines_end(cases: list[Case]) -> str:
    """Give the stored reason for each line that ends for a cause other than the time budget."""
    reasons = {}
    for line in queries.grouped(cases, lambda case: (case.variant, case.form)).values():
        last = max((case.steps for case in line if case.is_timed), default=None)
        beyond = [case for case in line if last and case.steps > last and case.reason]
        first = min(beyond, key=lambda case: case.steps, default=None)
        if first and (first.estimate_s or 0) <= first.longest_s:
            reasons[first.variant] = first.reason.partition("; got steps=")[0].rstrip(".") + "."
    usual = "where the next size would take too long to time"
    if not reasons:
        return f"A line that stops early ends {usual}."
    return " ".join([*reasons.values(), f"Any other line that stops early ends {usual}."])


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
        exhibit.caption = (
            "This run checked some of this study's claims, but made none of its tables."
        )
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
        if added := tables.added_cases(run, name):
            exhibit.tables.append(
                tables.timings(run, name, added, f"{name}-added", "Added pricers")
            )
        exhibit.open_tables = len(exhibit.tables)
    if study.figure == "frontier":
        if queries.matches(run, name):
            exhibit.tables.append(tables.against_peers(run, name))
        exact = [case for case in drawn if (case.rms_error or 0) <= figures.EXACT]
        drawn = [case for case in drawn if case not in exact]
        if exact:
            names = listed(dict.fromkeys(case.variant for case in exact))
            exhibit.caption += (
                f" These are exact apart from rounding, so they are not drawn: {names}."
            )
    is_wide = len({case.form for case in cases}) > MOST_FORMS
    apart = [case for case in cases if is_wide and case.form in OTHER_LANGUAGES]
    rest = [case for case in cases if case not in apart]
    for group, suffix, title in (
        (rest, "timings", study.title),
        (apart, "other-timings", f"{study.title}, in other languages"),
    ):
        if group:
            table = tables.timings(run, name, group, f"{name}-{suffix}", title)
            label = (
                "Times and errors"
                if study.figure in ("frontier", "errors")
                else "Times and speedups"
            )
            label += " in other languages" if group is apart else ""
            exhibit.tables.append(replace(table, label=label))
    if any(case.form == "octave" for case in drawn) and study.figure:
        exhibit.caption += " Octave runs MATLAB's language, but it is a different implementation."

    if study.figure in figures.OF_A_STUDY and drawn:
        over = tables.over_what(run, name, cases) if study.figure in ("growth", "bars") else ""
        if study.figure == "bars":
            exhibit.caption += (
                " Our bars show the time for one price. Each panel has its own scale."
            )
            exhibit.caption += f" The bold number is the speedup over {over}." if over else ""
        draw = partial(figures.OF_A_STUDY[study.figure], run, name)
        exhibit.drawing = Drawing(name, study.title, footnote_for(run, source, over), draw)


def _finding(run: Run, name: str) -> str:
    study, timed = run.descriptions[name], queries.timed(run, name)
    if study.figure == "errors" and timed:
        return _most_accurate(timed)
    if not study.controls:
        return ""
    findings = " ".join(
        filter(None, (causes.finding(run, name, control) for control in study.controls))
    )
    return findings or "In this run, no control changed the time by more than its uncertainty."


def of_sweep(run: Run, name: str) -> Exhibit:
    study, cases = run.descriptions[name], queries.cases_of(run, name)
    exhibit = Exhibit(name, study.title, study.caption)
    for option, of_option in queries.grouped(cases, lambda case: case.option).items():
        table = tables.timings(
            run, name, of_option, f"{name}-{option.contract}-timings", str(option)
        )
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
    caption = "A tree's price oscillates, because its final nodes move past the strike as M grows."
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
    """Return a study's caption, followed by its notes on the other libraries that were timed."""
    study = run.descriptions[name]
    timed = {case.variant.partition(".")[0] for case in queries.timed(run, name)}
    notes = [note for library, note in study.peer_notes.items() if library in timed]
    return " ".join([study.caption, *notes])


def _on_examples(run: Run) -> str:
    terms = ", ".join(f"{name} {value:g}" for name, value in run.request.terms.items())
    return (
        f"Each paper's own option is used{f', but with {terms}' if terms else ''}. {machine(run)}"
    )
