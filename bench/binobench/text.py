"""Numbers for people to read, and users' text kept as text."""

import re
from collections.abc import Iterable

TIMES = "\N{MULTIPLICATION SIGN}"

# The least time that each unit is used for, and its length, in seconds.
_UNITS = [
    (31_557_600, 31_557_600, "years"),
    (86_400, 86_400, "days"),
    (3600, 3600, "h"),
    (120, 60, "min"),
    (1, 1, "s"),
    (1e-3, 1e-3, "ms"),
    (1e-6, 1e-6, "µs"),
]


def rounded(value: float) -> str:
    """Three significant digits, with no exponent in the everyday range."""
    if not 1e-3 <= abs(value) < 1e9:
        return f"{value:.3g}"
    short = float(f"{value:.3g}")
    return f"{short:,.0f}" if abs(short) >= 100 else f"{short:#.3g}"


def duration(seconds: float) -> str:
    for least, length, unit in _UNITS:
        if seconds >= least:
            return f"{rounded(seconds / length)} {unit}"
    return f"{rounded(seconds * 1e9)} ns"


def size(count: float) -> str:
    scale, unit = (1e6, "MB") if count >= 1e6 else (1e3, "kB")
    return f"{rounded(count / scale)} {unit}"


def counted(count: int, noun: str) -> str:
    """Such as `1 case` or `2 cases`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Iterable[str], most: int = 8) -> str:
    """Such as `a, b and c`, cut short if there are many."""
    words = list(names)
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1} more"]
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} and {words[-1]}"


def sentence(text: str) -> str:
    """Give a reason a capital and a full stop."""
    return f"{text[:1].upper()}{text[1:].rstrip('.')}." if text else ""


def printable(text: str) -> str:
    """Spell out control characters, which a terminal would obey, and undecodable bytes."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def cell(value: object) -> object:
    """A CSV cell that a spreadsheet will not run as a formula."""
    if not isinstance(value, str):
        return value
    text = printable(value)
    number = re.fullmatch(r"[-+]?[\d.]+(e[-+]?\d+)?", text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) and not number else text


def markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&~$@#!]", lambda found: f"\\{found[0]}", printable(text))
