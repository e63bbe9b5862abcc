"""The harness: it times the pricers in `binotrees`, judges the papers and draws the report.

Its public interface is the `binobench` command, the files that it writes, and these functions.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from binobench.api import explain, load, sweep

__all__ = ["explain", "load", "sweep"]


def __getattr__(name: str) -> Any:
    """Import a function when first used, so that the command and its workers start quickly."""
    if name not in __all__:
        raise AttributeError(f"module 'binobench' has no attribute {name!r}")
    from binobench import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return __all__
