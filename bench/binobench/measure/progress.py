"""One line of progress with the time left: redrawn in a terminal, and now and then in a log."""

import sys
import time


class Progress:
    def __init__(self, deadline: float) -> None:
        self.deadline, self.live, self.shown = deadline, sys.stderr.isatty(), 0.0

    def begin(self, title: str, costs: list[float], later_s: float) -> None:
        """Start a stage, given guesses at the time of each of its jobs and of all later stages."""
        self.title, self.total, self.done = title, len(costs), 0
        self.stage_s, self.later_s, self.shown = sum(costs), later_s, 0.0

    def advance(self, cost_s: float) -> None:
        self.done += 1
        self.stage_s -= cost_s

    def show(self) -> None:
        now = time.monotonic()
        if now - self.shown < (1 if self.live else 20):
            return
        self.shown = now
        left = max(self.stage_s, min(self.stage_s + self.later_s, self.deadline - now), 1)
        about = f"{left / 60:.0f} min" if left > 100 else f"{left:.0f} s"
        line = f"{self.title}: {self.done}/{self.total}, about {about} left"
        print(
            f"\r{line:<70}" if self.live else line,
            end="" if self.live else "\n",
            file=sys.stderr,
            flush=True,
        )

    def close(self) -> None:
        if self.live:
            print(f"\r{'':<70}\r", end="", file=sys.stderr)
