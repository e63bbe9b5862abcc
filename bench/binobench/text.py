"""Numbers for people to read, and users' text kept as text."""

import re

_UNITS = [
    (31_557_600, "years"),
    (86_400, "days"),
    (3600, "h"),
    (120, "min"),
    (1, "s"),
    (1e-3, "ms"),
    (1e-6, "µs"),
]


def figure(value: float) -> str:
    """Three significant digits, with no exponent in the everyday range."""
    if not 1e-3 <= abs(value) < 1e9:
        return f"{value:.3g}"
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if abs(rounded) >= 100 else f"{rounded:#.3g}"


def duration(seconds: float) -> str:
    least, unit = next(((n, unit) for n, unit in _UNITS if seconds >= n), (1e-9, "ns"))
    return f"{figure(seconds / (60 if unit == 'min' else least))} {unit}"


def size(count: float) -> str:
    scale, unit = (1e6, "MB") if count >= 1e6 else (1e3, "kB")
    return f"{figure(count / scale)} {unit}"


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
