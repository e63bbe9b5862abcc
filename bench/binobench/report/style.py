"""One look per pricer, the same in every figure, and shared with no other."""

from typing import Any

from binobench.results.model import Run
from binobench.text import printable

# Paul Tol's muted scheme, then Okabe and Ito's orange and blue: safe for colour-blind readers.
COLOURS = (
    *("#332288", "#CC6677", "#117733", "#5FB3DC", "#882255", "#999933"),
    *("#44AA99", "#AA4499", "#E69F00", "#0072B2", "#B59F3B"),
)
MARKERS = "os^Dv<>pPhX"
# Slots are counted within these groups, so each takes its markers from another place in the list.
GROUPS = ("european-put", "american-put", "european-call", "american-call", "control")
YOURS = ("#D55E00", "#E0007A", "#7A4100", "#00A000", "#6A00F4", "#C40000")
YOUR_MARKERS = "*dH8Xo"
PEERS, PEER_MARKERS = ("#000000", "#666666"), "x+*d1234"
OTHER_SERIES = ("#0072B2", "#E69F00", "#CC79A7", "#009E73")
REFERENCE: dict[str, Any] = {"color": "#555555", "marker": "", "linestyle": ":"}

LINES = {"plain": "--", "jit": "-"}
FORM_COLOURS = {"plain": "#0072B2", "jit": "#D55E00"}

SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans"],
    "axes.titlesize": 9.5,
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


def look(run: Run, name: str, fallback: int = 0) -> dict[str, Any]:
    """Colour and marker, for a pricer or for the `fallback`-th other series of a figure."""
    profile = run.pricers.get(name)
    if not profile:
        return {"color": OTHER_SERIES[fallback % 4], "marker": MARKERS[fallback % 11]}
    slot = profile.slot
    if profile.origin == "user":
        return {
            "color": YOURS[slot % 6],
            "marker": YOUR_MARKERS[slot // 6 % 6],
            "markersize": 8,
            "zorder": 5,
        }
    if profile.origin == "peer":
        return {
            "color": PEERS[(slot + slot // 8) % 2],
            "marker": PEER_MARKERS[slot % 8],
            "markersize": 7,
        }
    group = "control" if profile.origin == "control" else profile.contracts[0]
    marker = slot + slot // 11 + 2 * (GROUPS.index(group) if group in GROUPS else 0)
    return {"color": COLOURS[slot % 11], "marker": MARKERS[marker % 11]}


def label(name: str) -> str:
    """Short enough for a legend. The zero-width space stops `_x` being hidden from one."""
    text = printable(name if len(name) <= 34 else f"…{name[-33:]}")
    return f"\u200b{text}" if text.startswith("_") else text
