"""Show progress: as a bar on a terminal, and as a line now and then in a log or a notebook."""

import sys
import time
from collections.abc import Callable
from typing import Self

import rich.progress
from rich.console import Console

LOG_EVERY_S = 20


class Progress:
    def __init__(self, title: str, total: int, note: Callable[[], str] = str) -> None:
        self.title, self.total, self.note = title, total, note
        self.done, self.shown = 0, -float("inf")
        self.bar = rich.progress.Progress(
            "{task.description}",
            rich.progress.BarColumn(20),
            rich.progress.MofNCompleteColumn(),
            "{task.fields[note]}",
            console=Console(stderr=True, force_jupyter=False),
            auto_refresh=False,  # a thread that redrew it would disturb the samples
            transient=True,
        )
        self.task = self.bar.add_task(title, total=total, note="")

    def __enter__(self) -> Self:
        if self.bar.console.is_terminal:
            self.bar.start()
        return self

    def __exit__(self, *error: object) -> None:
        if self.bar.console.is_terminal:
            self.bar.stop()

    def advance(self) -> None:
        self.done += 1

    def show(self) -> None:
        is_live = self.bar.console.is_terminal
        if time.monotonic() - self.shown < (1 if is_live else LOG_EVERY_S):
            return
        self.shown = time.monotonic()
        if is_live:
            self.bar.update(self.task, completed=self.done, note=self.note(), refresh=True)
        else:
            line = f"{self.title}: {self.done}/{self.total} {self.note()}"
            print(line.rstrip(), file=sys.stderr, flush=True)
