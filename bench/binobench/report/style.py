"""One look per pricer, the same in every figure."""

from typing import Any

from binobench.results.model import Run
from binobench.text import printable

# Paul Tol's muted scheme, then Okabe and Ito's orange and blue: safe for colour-blind readers.
COLOURS = (
    *("#332288", "#CC6677", "#117733", "#88CCEE", "#882255", "#999933"),
    *("#44AA99", "#AA4499", "#E69F00", "#0072B2", "#DDCC77"),
)
MARKERS = "os^Dv<>pPhX"
GREYS = ("#000000", "#666666", "#000000", "#666666", "#999999", "#999999")
YOURS = ("#D55E00", "#000000", "#777777")
OTHER_SERIES = ("#0072B2", "#E69F00", "#CC79A7", "#CCCCCC")
REFERENCES = ("limit", "Black-Scholes", "formula", "European", "0.03 / M")

SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans"],
    "axes.titlesize": 9.5,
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
    "svg.hashsalt": "binobench",  # the same run always gives the same file
    "text.parse_math": False,  # a user's `$` is not mathematics
}


def look(run: Run, name: str, fallback: int = 0) -> dict[str, Any]:
    """Colour and marker, for a pricer or for the `fallback`-th other series of a figure."""
    if name in REFERENCES:
        return {"color": "#444444", "marker": "", "linestyle": ":"}
    profile = run.pricers.get(name)
    if not profile:
        return {"color": OTHER_SERIES[fallback % 4], "marker": MARKERS[fallback % 4]}
    if profile.family == "yours":
        return {"color": YOURS[profile.slot % 3], "marker": "*", "markersize": 9, "zorder": 5}
    if profile.family == "peers":
        return {
            "color": GREYS[profile.slot % 6],
            "marker": "x+**dd"[profile.slot % 6],
            "markersize": 7,
        }
    # Slots are counted within a contract, so calls take other markers than puts of one colour.
    marker = profile.slot + 5 * profile.contracts[0].endswith("call") + profile.slot // 11
    return {"color": COLOURS[profile.slot % 11], "marker": MARKERS[marker % 11]}


def label(name: str) -> str:
    """Short enough for a legend. The zero-width space stops `_x` being hidden from one."""
    text = printable(name if len(name) <= 34 else f"…{name[-33:]}")
    return f"\u200b{text}" if text.startswith("_") else text
