"""Read the simple statements of a file in any language: plain assignments, and calls."""

import ast
import contextlib
import re
from collections.abc import Iterable, Iterator, Mapping
from inspect import Parameter
from typing import Any, NamedTuple

UNKNOWN = Parameter.empty

_NAME = r"[A-Za-z_][\w.]*"
_STRING = r"""'[^'\n]*'|"[^"\n]*\""""
_ASKS = rf"(?:[\w.]+\()*(?:input|readline)\((?:{_STRING}|[^()\n])*\)+"
_PLAIN = rf"[-+(. ]*\d[-+*/^().\deEfL \t]*|{_STRING}|(?i:true|false)|{_ASKS}"
_ASSIGNMENT = re.compile(
    rf"(?m)(?:^|(?<=[;,{{]))[ \t]*(?:(?:const|double|float|int|long)\s+)*"
    rf"(?P<statement>(?P<name>{_NAME})[ \t]*(?:<-|=)[ \t]*(?P<value>{_PLAIN}))"
    rf"(?=[ \t]*(?:[;,}}]|$))"
)
_CALL = re.compile(rf"(?<![\w.]){_NAME}[ \t]*\([^()]*\)")
_CONSTANT_SYNTAX = (
    *(ast.Constant, ast.Name, ast.Load, ast.BinOp, ast.UnaryOp, ast.operator, ast.unaryop),
    *(ast.Tuple, ast.List, ast.Dict, ast.Call, ast.keyword),
)
_CONSTANT_NAMES = {"__builtins__": {}, "dict": dict, "int": int, "float": float, "range": range}


class Assignment(NamedTuple):
    name: str
    value: Any  # or UNKNOWN, as for a value that the script asks for
    start: int
    end: int


def constant(node: ast.expr, variables: Mapping[str, Any]) -> Any:
    """Evaluate literals, arithmetic and these variables. Return UNKNOWN for anything else."""
    if all(isinstance(part, _CONSTANT_SYNTAX) for part in ast.walk(node)):
        with contextlib.suppress(Exception):
            return eval(ast.unparse(node), _CONSTANT_NAMES | dict(variables))
    return UNKNOWN


def assignments(code: str) -> Iterator[Assignment]:
    """List the statements that give a name a plain value. A named argument is not one."""
    for match in _ASSIGNMENT.finditer(code):
        before = re.sub(_STRING, "", code[: match.start()])
        if before.count("(") <= before.count(")"):
            value = _parsed(match["value"])
            plain = constant(value, {}) if value else UNKNOWN
            yield Assignment(match["name"], plain, *match.span("statement"))


def as_python(code: str) -> str:
    """Translate the plain assignments and the innermost calls, in order, to find a demo in them."""
    lines = {
        start: f"{without_dots(name)} = {'None' if value is UNKNOWN else repr(value)}"
        for name, value, start, _ in assignments(code)
    }
    lines |= {c.start(): ast.unparse(node) for c in _CALL.finditer(code) if (node := _parsed(c[0]))}
    return "\n".join(lines[start] for start in sorted(lines))


def without_dots(text: str) -> str:
    """Spell R's names as Python must: `n.steps` becomes `n_steps`."""
    return re.sub(rf"{_STRING}|(?<![\w.)\]])(?!math\.){_NAME}", _undotted, text)


def block(code: str, start: int) -> str:
    """Return the text from the bracket at `start` to the one that closes it."""
    opening, depth = code[start], 0
    closing = {"(": ")", "{": "}"}[opening]
    for match in re.compile(rf"{_STRING}|[(){{}}]").finditer(code, start):
        depth += (match[0] == opening) - (match[0] == closing)
        if not depth:
            return code[start : match.end()]
    return code[start:]


def without(code: str, spans: Iterable[tuple[int, int]]) -> str:
    """Blank out these parts. Every other character keeps its place and its line."""
    for start, end in spans:
        code = code[:start] + re.sub(r"[^\n]", " ", code[start:end]) + code[end:]
    return code


def without_comments(source: str, not_code: re.Pattern[str]) -> str:
    """Blank out whatever the pattern matches, except for strings."""
    return without(source, (m.span() for m in not_code.finditer(source) if m[0][0] not in "'\""))


def _undotted(word: re.Match[str]) -> str:
    return word[0] if word[0][0] in "'\"" else word[0].replace(".", "_")


def _parsed(text: str) -> ast.expr | None:
    text = re.sub(r"(?<=[\d.])[fL]\b", "", without_dots(text)).replace("^", "**")
    text = re.sub(r"(?i)(?<!['\"])\b(true|false)\b", lambda word: word[0].title(), text)
    with contextlib.suppress(SyntaxError, ValueError):
        return ast.parse(text.strip(), mode="eval").body
    return None
