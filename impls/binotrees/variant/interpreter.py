"""Run engine code uncompiled, and give up on a call that turns out to be too long for that."""

import math
import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from binotrees.variant.forms import only_interpreted


class TooLong(Exception):
    """The call would pass its time limit."""


class _Clock(threading.local):
    deadline = math.inf  # in this thread's processor time


_clock = _Clock()


def run(function: Callable[..., Any], arguments: tuple[Any, ...], limit_s: float) -> Any:
    """Call a function in the interpreter. Raise TooLong if it expects to pass the limit."""
    _clock.deadline = time.thread_time() + limit_s
    try:
        with np.errstate(all="ignore"):  # compiled code gives infinity and NaN in silence too
            result = function(*arguments)
    finally:
        _clock.deadline = math.inf
    return result.item() if isinstance(result, np.generic) else result


@only_interpreted
def expect(seconds: float) -> None:
    """Announce work that takes so long when interpreted. Raise TooLong if there is no time left."""
    if time.thread_time() + seconds > _clock.deadline:
        raise TooLong
