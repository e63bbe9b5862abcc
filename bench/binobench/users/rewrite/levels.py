"""Read an expression of a user's function, to find what its value depends on.

`purity` explains the rules, and extends this reader to statements.
"""

import abc
import ast
import copy
import enum
import inspect
import math
import textwrap
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from binobench.errors import Skipped
from binobench.users.rewrite import pure

_BY_PARITY = {ast.Mod: 2, ast.FloorDiv: 2, ast.BitOr: 1, ast.BitAnd: 1}
_SIMPLE = (ast.Tuple, ast.Dict, ast.Set, ast.Subscript, ast.Slice, ast.UnaryOp, ast.Starred)

Definition = ast.FunctionDef | ast.Lambda


class Level(enum.IntEnum):
    """What a value depends on."""

    FLAG = 0  # only constants and flags
    NUMBER = 1  # the option's parameters
    NODE = 2  # a loop's variable, or an array


@dataclass
class Reading:
    """What the fast path needs to know."""

    guard: list[ast.stmt] = field(default_factory=list)  # code that records each branch taken
    constants: dict[str, Any] = field(default_factory=dict)  # the file's globals that it reads


class ExpressionReader(abc.ABC):
    """Track the level of each variable in one function, and refuse what we cannot reproduce."""

    def __init__(
        self,
        function: Any,
        reading: Reading,
        own_globals: dict[str, Any],
        takes_signs: bool,
        stack: tuple[Any, ...],
        steps: str = "",
    ) -> None:
        self.reading, self.own_globals, self.takes_signs = reading, own_globals, takes_signs
        self.stack, self.steps = stack, steps
        try:
            self.lines, self.first_line = inspect.getsourcelines(function)
            self.node: Any = ast.parse(textwrap.dedent("".join(self.lines))).body[0]
        except (OSError, TypeError, SyntaxError):
            raise Skipped(f"we cannot read the source of {function.__name__}") from None
        self.file = Path(function.__code__.co_filename).name
        self.globals, self.imported = function.__globals__, dict[str, Any]()
        self.levels: dict[str, Level | Definition] = {}
        self.parameters: set[str] = set()
        self.returned = Level.FLAG
        self.passed_on: set[ast.AST] = set()  # the parts of a helper's scalar arguments
        self.branches: list[ast.AST] = []  # the current statement's branches on numbers
        if not isinstance(self.node, ast.FunctionDef) or function.__closure__:
            self.refuse(self.node, "is not a plain function")

    def refuse(self, node: Any, why: str) -> NoReturn:
        line = self.lines[node.lineno - 1].strip()
        raise Skipped(f"{self.file}, line {self.first_line + node.lineno - 1}, {why}: `{line}`")

    def enter(self, definition: Definition, given: dict[str, Level]) -> None:
        arguments = definition.args
        if arguments.vararg or arguments.kwarg:
            self.refuse(definition, "takes *args or **kwargs")
        for default in filter(None, (*arguments.defaults, *arguments.kw_defaults)):
            if self.level(default) is not Level.FLAG or isinstance(default, ast.Dict | ast.Set):
                self.refuse(default, "has a default that could change from call to call")
        names = [
            argument.arg
            for argument in (*arguments.posonlyargs, *arguments.args, *arguments.kwonlyargs)
        ]
        self.parameters |= set(names)
        self.levels |= {name: given.get(name, Level.FLAG) for name in names}

    @abc.abstractmethod
    def block(self, body: list[ast.stmt], in_loop: bool) -> list[ast.stmt]:
        """Read the statements, and return those that the guard needs."""

    def bind(self, target: ast.expr, level: Level, in_loop: bool = False) -> None:
        if isinstance(target, ast.Name):
            self.levels[target.id] = Level.NODE if in_loop else level
        elif isinstance(target, ast.Subscript | ast.Starred):
            self.bind(target.value, level)
        for part in getattr(target, "elts", ()):
            self.bind(part, level, in_loop)

    def test(self, node: ast.expr) -> Level:
        level = self.level(node)
        if level is Level.NUMBER and not isinstance(node, ast.Compare | ast.BoolOp):
            self.branches.append(node)
        return level

    def level(self, node: ast.expr) -> Level:
        match node:
            case ast.Constant():
                return Level.FLAG
            case ast.Name(name) if isinstance(known := self.levels.get(name), Level):
                return known
            case ast.Attribute(owner, name) if self.is_local(owner) and name in pure.ATTRIBUTES:
                return self.level(owner)
            case ast.Name() | ast.Attribute():
                return self.constant(node)
            case ast.BinOp(left, operator, right):
                level = self.highest([left, right])
                allowed = _BY_PARITY.get(type(operator))
                if level and allowed and getattr(right, "value", None) != allowed:
                    self.refuse(node, "rounds a number")
                return level
            case ast.BoolOp(_, values):
                return max(map(self.test, values))
            case ast.UnaryOp(ast.Not(), operand):
                return self.test(operand)
            case ast.IfExp(test, body, otherwise):
                return max(self.test(test), self.highest([body, otherwise]))
            case ast.Compare():
                return self.comparison(node)
            case ast.Call():
                return self.call(node)
            case ast.List(items):
                return max(Level.NODE, self.highest(items))
            case ast.ListComp(item, loops) | ast.GeneratorExp(item, loops):
                outer = dict(self.levels)
                for loop in loops:
                    self.level(loop.iter)
                    self.bind(loop.target, Level.NODE)
                    list(map(self.test, loop.ifs))
                self.level(item)
                self.levels = outer
                return Level.NODE
            case _ if isinstance(node, _SIMPLE):
                return self.highest(
                    n for n in ast.iter_child_nodes(node) if isinstance(n, ast.expr)
                )
        self.refuse(node, "has a kind of expression that we cannot reproduce")

    def highest(self, nodes: Iterable[ast.expr]) -> Level:
        return max(map(self.level, nodes), default=Level.FLAG)

    def comparison(self, node: ast.Compare) -> Level:
        sides = [
            part
            for side in (node.left, *node.comparators)
            for part in getattr(side, "elts", [side])
        ]
        level = self.highest(sides)
        names = {part.id for part in ast.walk(node) if isinstance(part, ast.Name)}
        is_a_sign = getattr(sides[-1], "value", None) == 0 and len(sides) == 2
        is_own_number = len(self.stack) > 1 or not names & self.parameters
        if level is Level.NUMBER and not (self.takes_signs and is_a_sign and is_own_number):
            self.branches.append(node)
            return Level.FLAG  # the guard fixes which way it goes
        for side in sides if level is Level.NODE else ():
            read = {part.id for part in ast.walk(side) if isinstance(part, ast.Name)}
            numbers = {name for name in self.parameters if self.levels[name] is Level.NUMBER}
            if self.level(side) < Level.NODE and read - numbers:
                self.refuse(node, "compares a node with a number that could be a threshold")
        return level

    def call(self, node: ast.Call) -> Level:
        level = self.highest([*node.args, *(keyword.value for keyword in node.keywords)])
        if isinstance(node.func, ast.Attribute) and self.is_local(node.func.value):
            if node.func.attr in ("append", "pop", "fill"):
                self.bind(node.func.value, Level.NODE)
            return max(level, self.level(node.func))
        inner = self.levels.get(getattr(node.func, "id", ""))
        if isinstance(inner, Definition):
            return self.helper(node, inner, self)
        function = self.resolve(node.func)
        is_whole = function is int and ast.unparse(node) == f"int({self.steps})"
        if pure.is_among(function, pure.MAKE_ARRAYS):
            return Level.NODE
        if (
            pure.is_among(function, pure.SMOOTH)
            or is_whole
            or (pure.is_among(function, pure.SIGN) and self.takes_signs)
        ):
            return level
        if pure.is_among(function, [*pure.LARGER, *pure.SMALLER, *pure.SIZE, *pure.TESTS, int]):
            if level is Level.NUMBER and function is not int and not node.keywords:
                self.branches.append(node)
            elif level and not pure.is_among(function, pure.LARGER):
                self.refuse(node, "limits or rounds a number inside its tree")
            return level
        function = getattr(function, "py_func", function)
        if not inspect.isfunction(function) or "-packages" in function.__code__.co_filename:
            self.refuse(node, f"calls {ast.unparse(node.func)}, which may have side effects")
        shared = self.reading, self.own_globals, self.takes_signs
        reader = type(self)(function, *shared, self.stack)
        return self.helper(node, reader.node, reader, function)

    def helper(
        self, call: ast.Call, code: Definition, reader: "ExpressionReader", function: Any = None
    ) -> Level:
        if any(caller is (function or code) for caller in self.stack):
            self.refuse(call, "is recursive")
        names = [argument.arg for argument in (*code.args.posonlyargs, *code.args.args)]
        if any(isinstance(argument, ast.Starred) for argument in call.args) or not all(
            k.arg for k in call.keywords
        ):
            self.refuse(call, "unpacks its arguments")
        given = dict(zip(names, map(self.level, call.args), strict=False))
        given |= {str(keyword.arg): self.level(keyword.value) for keyword in call.keywords}
        for argument in (*call.args, *(keyword.value for keyword in call.keywords)):
            self.passed_on.update(ast.walk(argument) if self.level(argument) < Level.NODE else ())
        reader = copy.copy(reader)
        reader.stack, reader.returned = (*self.stack, function or code), Level.FLAG
        reader.levels, reader.parameters = dict(reader.levels), set(reader.parameters)
        reader.enter(code, given)
        body = code.body
        reader.block(
            body if isinstance(body, list) else [ast.copy_location(ast.Return(body), body)], False
        )
        return reader.returned

    def is_local(self, node: ast.expr) -> bool:
        while isinstance(node, ast.Attribute):
            node = node.value
        return not isinstance(node, ast.Name) or node.id in self.levels

    def resolve(self, node: ast.expr) -> Any:
        try:
            return eval(ast.unparse(node), dict(self.globals), self.imported)
        except Exception:
            self.refuse(node, f"uses {ast.unparse(node)}, which we cannot follow")

    def constant(self, node: ast.Name | ast.Attribute) -> Level:
        """Accept a named constant. The fast path checks at each call that it is unchanged."""
        name, value = ast.unparse(node), self.resolve(node)
        owner = self.resolve(node.value) if isinstance(node, ast.Attribute) else None
        is_builtin = owner in (math, np, None) and pure.is_among(value, pure.CONSTANTS)
        if isinstance(owner, enum.EnumMeta) or (is_builtin and (owner or value is not None)):
            return Level.FLAG
        is_own = isinstance(node, ast.Name) and self.globals is self.own_globals
        if not (is_own and type(value) in (bool, int, float, str)):
            self.refuse(node, f"reads {name}, which could change from call to call")
        self.reading.constants[name] = value
        return Level.FLAG
