"""The figures' colours. No two lines of one figure look alike."""

from typing import Any

from binobench.text import printable

# Okabe and Ito's scheme, which is safe for colour-blind readers, and more that are far from it.
COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00"),
    *("#000000", "#7B3294", "#8C564B", "#8F9A1B", "#56B4E9", "#999999", "#E0007A"),
)
MARKERS = "os^Dv<>pPhX"  # one fewer than the colours, so that no pair comes twice
REFERENCE: dict[str, Any] = {"color": "#555555", "marker": "", "linestyle": ":"}

LINES = {"plain": "--", "jit": "-"}
FORM_COLOURS = {"plain": "#0072B2", "jit": "#D55E00", "octave": "#009E73"}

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
    "text.parse_math": False,  # a user's `$` is not mathematics
}


def label(name: str) -> str:
    """Short enough for a legend. The zero-width space stops `_x` being hidden from one."""
    text = printable(name if len(name) <= 34 else f"…{name[-33:]}")
    return f"\u200b{text}" if text.startswith("_") else text
