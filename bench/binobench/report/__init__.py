"""Draw a stored run: the page, each figure as SVG and PNG, and each table as CSV."""

from pathlib import Path

from binobench.report.terminal import summarise
from binobench.results.model import Run

__all__ = ["summarise", "write"]


def write(run: Run, folder: Path) -> Path:
    """Write the page and its files, and return the page's path."""
    from binobench.report import page  # imported late, because Matplotlib is slow to import

    return page.write(run, folder)
