"""A figure with its caption and tables, and the text that says where its numbers come from."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from binobench.results.model import Case, Run
from binobench.table import Table

if TYPE_CHECKING:  # Matplotlib is slow to import, and the terminal's summary does not need it
    from binobench.report.sheet import Sheet


@dataclass(frozen=True)
class Drawing:
    name: str
    title: str
    footnote: str
    draw: Callable[["Sheet"], None]


@dataclass
class Exhibit:
    name: str
    title: str
    caption: str
    drawing: Drawing | None = None
    tables: list[Table] = field(default_factory=list)
    finding: str = ""
    open_tables: int = 0  # how many of the tables are shown unfolded, before the figure
    download: Table | None = None  # numbers that are offered as a file, and not shown


def machine(run: Run) -> str:
    setting = run.environment
    return (
        f"{setting.get('cpu', 'unknown processor')}, {setting.get('cores', '?')} cores, "
        f"{setting.get('python', 'Python')}, numba {setting.get('numba', '?')}. "
        f"binobench, {run.created[:10]}."
    )


def about(run: Run, section: str, cases: list[Case]) -> str:
    """Name the paper and the options that some results come from."""
    paper = run.sections.get(section)
    sentences = [f"After {paper.title}."] if paper and paper.citation else []
    options = list(dict.fromkeys(str(case.option) for case in cases))
    sentences += [f"{option}." for option in options[:2]]
    if len(options) > 2:
        sentences.append("Some rows have other options, which timings.csv gives.")
    return " ".join(sentences)


def footnote_for(run: Run, source: str, over: str = "") -> str:
    ratios = f"Ratios are speedups over {over}." if over else ""
    return " ".join(filter(None, (ratios, source, machine(run))))
