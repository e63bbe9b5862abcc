"""Fill an HTML template, escaping every value."""

import re
from collections.abc import Callable, Iterable
from functools import partial
from importlib import resources
from typing import Any
from urllib.parse import quote

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from binobench.report import downloads
from binobench.table import Table
from binobench.text import printable


def render(
    template: str,
    programs: Iterable[str] = (),
    files: Callable[[Table, str], dict[str, str]] = downloads.files,
    **values: Any,
) -> str:
    """Render a template. The `prose` filter formats the names in `programs` as code."""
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
    environment.globals |= {"inline": _inline, "files": files}
    return environment.get_template(template).render(**values)


def _with_code(names: re.Pattern[str], text: str) -> Markup:
    """Format programs' names, and any text in backticks, as code."""
    pieces = map(printable, names.split(text))
    return Markup().join(
        Markup("<code>{}</code>").format(piece.strip("`")) if place % 2 else piece
        for place, piece in enumerate(pieces)
    )


def code(source: str) -> Markup:
    """Escape source code, keeping its lines."""
    return Markup("\n").join(printable(line.expandtabs(4)) for line in source.split("\n"))


def _inline(name: str) -> Markup:
    """Return one of our own scripts or style sheets, unescaped."""
    return Markup(resources.files(__package__).joinpath("templates", name).read_text("utf-8"))


def _data_url(content: bytes | str, kind: str = "image/svg+xml", srcset: bool = False) -> Markup:
    """Make a URL for a single-quoted attribute. In a srcset, a space would end the URL."""
    safe = '"/=:;,(){}\\[]$@+' + ("" if srcset else " ")
    return Markup(f"data:{kind}," + quote(content, safe=safe))
