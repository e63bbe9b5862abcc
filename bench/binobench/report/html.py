"""Fill a template. Everything put into one is escaped."""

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
    return environment.get_template(template).render(**values)


def _data_url(svg: bytes) -> Markup:
    """For an attribute in single quotes. It is shorter than base64."""
    return Markup("data:image/svg+xml," + quote(svg, safe=' "/=:;,()'))
