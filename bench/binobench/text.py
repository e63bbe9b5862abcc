"""Format numbers for people to read, and escape text that comes from users."""

import re
from collections.abc import Iterable

TIMES = "\N{MULTIPLICATION SIGN}"

# Each unit of time: the shortest duration that uses it, its length in seconds, and its name.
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
    """Format to three significant digits, with an exponent only below 1e-3 or from 1e9."""
    if not 1e-3 <= abs(value) < 1e9:
        return f"{value:.3g}"
    short = float(f"{value:.3g}")
    return f"{short:,.0f}" if abs(short) >= 100 else f"{short:#.3g}"


def in_unit(seconds: float) -> tuple[float, str]:
    """Convert a time to the unit that suits its size. Return the number and the unit's name."""
    for shortest, length, unit in _UNITS:
        if seconds >= shortest:
            return seconds / length, unit
    return seconds * 1e9, "ns"


def duration(seconds: float) -> str:
    number, unit = in_unit(seconds)
    return f"{rounded(number)} {unit}"


def size(count: float) -> str:
    scale, unit = (1e6, "MB") if count >= 1e6 else (1e3, "kB")
    return f"{rounded(count / scale)} {unit}"


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, such as `1 case` or `2 cases`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Iterable[str], most: int = 8) -> str:
    """Join names as `a, b and c`. A list of more than `most` ends in a count of the rest."""
    words = list(names)
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1} more"]
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} and {words[-1]}"


def sentence(text: str) -> str:
    """Return the text with a capital letter and a full stop."""
    return f"{text[:1].upper()}{text[1:].rstrip('.')}." if text else ""


def printable(text: str) -> str:
    """Escape undecodable bytes, and control characters, which a terminal would obey."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def cell(value: object) -> object:
    """Escape a CSV value so that a spreadsheet will not run it as a formula."""
    if not isinstance(value, str):
        return value
    text = printable(value)
    number = re.fullmatch(r"[-+]?[\d.]+(e[-+]?\d+)?", text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) and not number else text


def markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&~$@#!]", lambda match: f"\\{match[0]}", printable(text))
