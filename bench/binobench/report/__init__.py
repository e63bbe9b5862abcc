"""Draw a stored run: the page, each figure as SVG and PNG, and each table as CSV."""

from binobench.report.page import write
from binobench.report.terminal import summarise

__all__ = ["summarise", "write"]
