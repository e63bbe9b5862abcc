"""Run a MATLAB or R script on another option, by replacing the values that it assigns."""

import functools
from collections.abc import Callable
from inspect import Parameter
from typing import Any

from binobench.errors import Failed
from binobench.pricers.languages.interpreter import Exited, Interpreter
from binobench.users.loading import statements
from binobench.users.loading.loaded import identifier
from binobench.users.loading.printouts import Printout


class ForeignScript:
    def __init__(
        self,
        interpreter: Interpreter,
        source: str,
        code: str,
        install: Callable[[str, bool], str],
        assignment: str,
        printing: str,
    ) -> None:
        """`code` is the source without its comments, and without any function that has parameters.

        `install` takes a script's text and whether it is to be timed, and returns the name by which
        the interpreter runs it. `assignment` and `printing` are templates for those statements.
        """
        self.interpreter, self.source, self.install = interpreter, source, functools.cache(install)
        self.assignment, self.printing = assignment, printing
        self.assignments = list(statements.assignments(code))
        first_values = {identifier(a.name): a.value for a in reversed(self.assignments)}
        self.parameters = tuple(
            Parameter(name, Parameter.KEYWORD_ONLY, default=first_values[name])
            for name in dict.fromkeys(identifier(a.name) for a in self.assignments)
        )
        self._printouts: dict[tuple[Any, ...], Printout] = {}

    def printed(self, given: dict[str, Any], is_timed: bool) -> Printout:
        return self._run(given, "", is_timed)

    def value_of(self, given: dict[str, Any], expression: str, is_timed: bool) -> Any:
        return self._run(given, self.printing.format(expression=expression), is_timed)[-1]

    def _run(self, given: dict[str, Any], last_line: str, is_timed: bool) -> Printout:
        """Run the script for its output. If `is_timed`, time a second run that does not print."""
        text, values = self._with_values_replaced(tuple(given)), tuple(given.values())
        key = (text, last_line, *values)
        if key not in self._printouts:
            self._printouts[key] = printout = Printout()
            try:
                self.interpreter.print_script(self.install(f"{text}\n{last_line}\n", False), values)
            except Exited:
                pass
            except Failed as error:
                printout.error = error
            printout.write(self.interpreter.printed)
        if is_timed:
            self.interpreter.time_script(self.install(_without_exit(text), True), values)
        return self._printouts[key]

    def _with_values_replaced(self, names: tuple[str, ...]) -> str:
        text = self.source
        for name, _, start, end in reversed(self.assignments):
            if identifier(name) in names:
                number = names.index(identifier(name)) + 1
                text = text[:start] + self.assignment.format(name=name, number=number) + text[end:]
        return text


def _without_exit(text: str) -> str:
    """Drop an `exit` or a `quit()` that ends the script."""
    *lines, last = text.rstrip().split("\n")
    return "\n".join(lines) if last.strip().startswith(("exit", "quit", "q(")) else text
