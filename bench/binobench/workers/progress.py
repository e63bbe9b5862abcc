"""Show progress: as a bar on a terminal, and as one line for each stage in a log or a notebook."""

import sys
import time
from typing import Self

import rich.progress
from rich.console import Console

REDRAW_S = 1


class Progress:
    def __init__(self, title: str, total: int) -> None:
        self.title, self.shown = title, time.monotonic()
        self.is_terminal = sys.stderr.isatty()  # Jupyter's settings make rich say so of a notebook
        self.bar = rich.progress.Progress(
            "{task.description}",
            rich.progress.BarColumn(30),
            rich.progress.TaskProgressColumn(),
            rich.progress.TimeElapsedColumn(),
            console=Console(stderr=True, force_jupyter=False),
            auto_refresh=False,  # a thread that redrew it would disturb the samples
            transient=True,
        )
        self.task = self.bar.add_task(title, total=total)

    def __enter__(self) -> Self:
        if self.is_terminal:
            self.bar.start()
        else:
            print(f"{self.title} ...", file=sys.stderr, flush=True)
        return self

    def __exit__(self, *error: object) -> None:
        if self.is_terminal:
            self.bar.stop()

    def show(self, newly_done: int = 0) -> None:
        self.bar.advance(self.task, newly_done)
        if self.is_terminal and time.monotonic() - self.shown > REDRAW_S:
            self.shown = time.monotonic()
            self.bar.refresh()
