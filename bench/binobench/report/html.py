"""Fill a template. Everything put into one is escaped."""

from importlib import resources
from typing import Any
from urllib.parse import quote

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from binobench.text import printable


def render(template: str, **values: Any) -> str:
    environment = Environment(
        loader=PackageLoader("binobench.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters["data_url"] = _data_url
    environment.globals["inline"] = _inline
    environment.filters["code"] = code
    return environment.get_template(template).render(**values)


def code(source: str) -> Markup:
    """Escape source code, keeping its lines."""
    return Markup("\n").join(printable(line.expandtabs(4)) for line in source.split("\n"))


def _inline(name: str) -> Markup:
    """One of our own scripts or style sheets, as it is."""
    return Markup(resources.files(__package__).joinpath("templates", name).read_text("utf-8"))


def _data_url(svg: bytes) -> Markup:
    """For an attribute in single quotes. It has no space, at which a srcset would end."""
    return Markup("data:image/svg+xml," + quote(svg, safe='"/=:;,()'))
