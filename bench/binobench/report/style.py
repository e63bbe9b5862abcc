"""Colours, markers and fonts for the figures, chosen so that no two lines look alike."""

from typing import Any

from binobench.text import printable

# Okabe and Ito's scheme, which is safe for colour-blind readers, followed by further colours.
COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00"),
    *("#000000", "#7B3294", "#8C564B", "#8F9A1B", "#56B4E9", "#999999", "#E0007A"),
)
MARKERS = "os^Dv<>pPhX"  # one fewer than the colours, so that no combination repeats
REFERENCE: dict[str, Any] = {"color": "#555555", "marker": "", "linestyle": ":"}

LINES = {"plain": "--", "jit": "-"}
FORM_COLOURS = {
    "plain": "#0072B2",
    "jit": "#D55E00",
    "jit-scalar": "#B07A00",
    "octave": "#00845F",
    "r-no-jit": "#7B3294",
    "r": "#B8578C",
}
PAPER_COLOUR, QUIET = "#5F6670", "#4A4F57"

SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans"],
    "axes.titlesize": 9.5,
    "axes.titley": 1.0,  # searching for a free place is slow
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e8e8e8",
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "lines.markersize": 4,
    "lines.linewidth": 1.4,
    "svg.fonttype": "none",
    "text.hinting": "none",  # faster, and invisible at the resolution of the files
    "text.parse_math": False,  # a user's `$` is not mathematics
}


def label(name: str) -> str:
    """Shorten a name for a legend. Matplotlib hides `_x`, so prefix it with a zero-width space."""
    text = printable(name if len(name) <= 34 else f"…{name[-33:]}")
    return f"\u200b{text}" if text.startswith("_") else text
