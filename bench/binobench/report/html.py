"""Fill a template. Everything put into one is escaped."""

import re
from collections.abc import Iterable
from functools import partial
from importlib import resources
from typing import Any
from urllib.parse import quote

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from binobench.report import downloads
from binobench.text import printable


def render(template: str, programs: Iterable[str] = (), **values: Any) -> str:
    """`programs` are the names that the `prose` filter sets as code."""
    environment = Environment(
        loader=PackageLoader("binobench.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    names = "|".join([*map(re.escape, sorted(programs, key=len, reverse=True)), r"euro\d\w*"])
    environment.filters |= {
        "data_url": _data_url,
        "code": code,
        "prose": partial(_with_code, re.compile(rf"(`[^`]+`|(?<![\w.])(?:{names})(?!\w))")),
    }
    environment.globals |= {"inline": _inline, "files": downloads.files}
    return environment.get_template(template).render(**values)


def _with_code(names: re.Pattern[str], text: str) -> Markup:
    """Set each program's name apart, so that it cannot run into a number; and any `code` too."""
    pieces = map(printable, names.split(text))
    return Markup().join(
        Markup("<code>{}</code>").format(piece.strip("`")) if place % 2 else piece
        for place, piece in enumerate(pieces)
    )


def code(source: str) -> Markup:
    """Escape source code, keeping its lines."""
    return Markup("\n").join(printable(line.expandtabs(4)) for line in source.split("\n"))


def _inline(name: str) -> Markup:
    """One of our own scripts or style sheets, as it is."""
    return Markup(resources.files(__package__).joinpath("templates", name).read_text("utf-8"))


def _data_url(content: bytes | str, kind: str = "image/svg+xml") -> Markup:
    """Make it for an attribute in single quotes. An image's has no space, which ends a srcset."""
    safe = '"/=:;,(){}\\[]$@+' + ("" if kind.startswith("image") else " ")
    return Markup(f"data:{kind}," + quote(content, safe=safe))
