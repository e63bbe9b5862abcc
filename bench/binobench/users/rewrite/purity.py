"""Read a function, and refuse it unless a tree's formula can stand in for it.

Tests cannot find a special case for a narrow band of inputs, or a side effect, but reading can. A
function passes if it and its helpers use only their arguments, their own variables, constants and
the functions in `pure`. Apart from its branches, such a function is one smooth formula, so if it
equals a tree on many random options it does so on all. Its branches are of three kinds:

- A branch on its flags. The fast path is taken only with flags that were tested.
- A branch on its numbers, such as `if T < 0.1` or `min(N, 50)`. These are copied into a guard,
  which the fast path runs first. They must be in the function itself, and outside any loop.
- A branch at each node, such as the test for early exercise. It may have no threshold of its own.
"""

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
from binobench.users.rewrite import guards, pure

_PLAIN_NUMBERS = (0, 0.5, 1, 2)  # the only ones that the code for a node may have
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

    guard: list[ast.stmt] = field(default_factory=list)  # it passes each branch to `_note`
    constants: dict[str, Any] = field(default_factory=dict)  # the file's globals that it reads


def read(function: Any, numbers: Iterable[str], steps: str, takes_signs: bool) -> Reading:
    """Raise `Skipped`, quoting the line, if the function cannot be replaced.

    `numbers` are its parameters that are not flags. With `takes_signs` it may use the sign of a
    number, as Leisen and Reimer's formula does.
    """
    function = getattr(function, "py_func", function)
    reading = Reading()
    reader = _Reader(function, reading, function.__globals__, takes_signs, (function,), steps)
    reader.enter(reader.node, dict.fromkeys(numbers, Level.NUMBER))
    reading.guard = reader.block(reader.node.body, in_loop=False)
    return reading


class _Reader:
    """Follow one function's statements in order, and keep the level of each variable."""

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
        self.branches: list[ast.AST] = []  # on numbers, in the statement being read
        if not isinstance(self.node, ast.FunctionDef) or function.__closure__:
            self.refuse(self.node, "is not a plain function")

    def refuse(self, node: Any, why: str) -> NoReturn:
        line = self.lines[node.lineno - 1].strip()
        raise Skipped(f"{self.file}, line {self.first_line + node.lineno - 1}, {why}: {line}")

    def enter(self, definition: Definition, given: dict[str, Level]) -> None:
        arguments = definition.args
        if arguments.vararg or arguments.kwarg:
            self.refuse(definition, "takes any arguments")
        for default in filter(None, (*arguments.defaults, *arguments.kw_defaults)):
            if self.level(default) is not Level.FLAG or isinstance(default, ast.Dict | ast.Set):
                self.refuse(default, "has a default that could change from call to call")
        names = [
            each.arg for each in (*arguments.posonlyargs, *arguments.args, *arguments.kwonlyargs)
        ]
        self.parameters |= set(names)
        self.levels |= {name: given.get(name, Level.FLAG) for name in names}

    def block(self, body: list[ast.stmt], in_loop: bool) -> list[ast.stmt]:
        """Read the statements, and return those that the guard needs."""
        return [kept for statement in body for kept in self.statement(statement, in_loop)]

    def statement(self, node: ast.stmt, in_loop: bool) -> list[ast.stmt]:
        self.branches = []
        match node:
            case ast.Pass() | ast.Break() | ast.Continue() | ast.Expr(ast.Constant()):
                return []
            case ast.Import() | ast.ImportFrom():
                return self.imports(node)
            case ast.FunctionDef(decorator_list=[]):
                self.levels[node.name] = node
            case ast.Raise() if not in_loop:
                return [ast.parse("return None").body[0]]
            case ast.If() | ast.For() | ast.While():
                return self.compound(node, in_loop)
            case ast.Assign([ast.Name(name)], ast.Lambda() as function):
                self.levels[name] = function
            case ast.Assign() | ast.AugAssign() | ast.AnnAssign(value=ast.expr()):
                return self.assignment(node, in_loop)
            case ast.Assert(test) if not in_loop and self.test(test) < Level.NODE:
                return self.kept(ast.Assert(test), is_kept=True, at=node)
            case ast.Return(ast.expr() as value) | ast.Expr(value):
                level = self.level(value)
                self.kept(node, is_kept=False, is_at_nodes=in_loop or level is Level.NODE)
                if isinstance(node, ast.Return):
                    self.returned = max(self.returned, Level.NODE if in_loop else level)
                return ast.parse("return _taken").body if isinstance(node, ast.Return) else []
            case ast.Global() | ast.Nonlocal():
                self.refuse(node, "changes a variable outside the function")
            case _:
                self.refuse(node, "has a kind of statement that we cannot reproduce")
        return [node]

    def imports(self, node: ast.Import | ast.ImportFrom) -> list[ast.stmt]:
        modules = (
            [node.module] if isinstance(node, ast.ImportFrom) else [a.name for a in node.names]
        )
        if not set(modules) <= {"math", "numpy"}:
            self.refuse(node, "imports a module other than math and numpy")
        exec(ast.unparse(node), {}, self.imported)
        return [node]

    def compound(self, node: ast.If | ast.For | ast.While, in_loop: bool) -> list[ast.stmt]:
        if isinstance(node, ast.If) and self.test(node.test) < Level.NODE:
            [header] = self.kept(ast.Expr(node.test), not in_loop, at=node) or [ast.Expr(node.test)]
            before = dict(self.levels)
            body = self.block(node.body, in_loop)
            after_body, self.levels = self.levels, before
            otherwise = self.block(node.orelse, in_loop)
            for name, level in after_body.items():
                other = self.levels.get(name, level)
                self.levels[name] = level
                if isinstance(level, Level) and isinstance(other, Level):
                    self.levels[name] = max(level, other)
            return [ast.If(header.value, body or [ast.Pass()], otherwise)]
        for part in ast.walk(node):
            if isinstance(part, ast.Name) and isinstance(part.ctx, ast.Store):
                self.levels[part.id] = Level.NODE
        self.branches = []
        header_value = node.iter if isinstance(node, ast.For) else node.test
        (self.level if isinstance(node, ast.For) else self.test)(header_value)
        self.kept(header_value, is_kept=False, is_at_nodes=True)
        self.block([*node.body, *node.orelse], in_loop=True)
        return []

    def assignment(self, node: Any, in_loop: bool) -> list[ast.stmt]:
        value = node.value
        targets = node.targets if isinstance(node, ast.Assign) else [node.target]
        if isinstance(node, ast.AugAssign):
            value = ast.copy_location(ast.BinOp(node.target, node.op, value), node)
        # In `a, b = x, y` each name has a level of its own.
        pairs = [(target, value) for target in targets]
        if isinstance(value, ast.Tuple) and isinstance(targets[0], ast.Tuple) and not targets[1:]:
            pairs = list(zip(targets[0].elts, value.elts, strict=False))
        levels = [self.level(each) for _, each in pairs]
        kept = []
        for (target, each), level in zip(pairs, levels, strict=True):
            if any(isinstance(part, ast.Attribute) for part in ast.walk(target)):
                self.refuse(node, "changes an attribute")
            if any(isinstance(part, ast.Subscript) for part in ast.walk(target)):
                level = max(Level.NODE, self.level(target))
            level = Level.NODE if in_loop and level > Level.FLAG else level
            self.bind(target, level, in_loop)
            if level < Level.NODE and not in_loop:
                kept.append((target, each))
            else:
                self.kept(ast.Tuple([target, each]), False, level is Level.NODE, at=node)
        if not kept:
            return []
        together = [
            ast.Tuple(list(side)) if kept[1:] else side[0] for side in zip(*kept, strict=True)
        ]
        return self.kept(ast.Assign([together[0]], together[1], lineno=0), is_kept=True, at=node)

    def bind(self, target: ast.expr, level: Level, in_loop: bool = False) -> None:
        if isinstance(target, ast.Name):
            self.levels[target.id] = Level.NODE if in_loop else level
        elif isinstance(target, ast.Subscript | ast.Starred):
            self.bind(target.value, level)
        for part in getattr(target, "elts", ()):
            self.bind(part, level, in_loop)

    def kept(
        self, code: Any, is_kept: bool, is_at_nodes: bool = False, at: Any = None
    ) -> list[Any]:
        """Check code that has just been read. Return it for the guard, if it belongs there."""
        parts = list(ast.walk(code))
        branches = [part for part in parts if any(part is branch for branch in self.branches)]
        is_guarded = is_kept and len(self.stack) == 1
        if (
            branches
            and not is_guarded
            and not (isinstance(code, ast.Return) and self.is_aside(code))
        ):
            self.refuse(at or code, "branches on the option's numbers where we cannot guard it")
        for part in set(parts) - self.passed_on if is_at_nodes else ():
            is_a_number = isinstance(part, ast.Constant) and type(part.value) in (int, float)
            if is_a_number and part.value not in _PLAIN_NUMBERS:  # type: ignore[attr-defined]
                self.refuse(part, "has a number in its tree that could be a threshold")
        return [guards.noting(code, branches, self.resolve)] if is_kept else []

    def is_aside(self, code: ast.Return) -> bool:
        """Whether it returns without a tree, as at expiry. The fast path never takes such calls."""
        return len(self.stack) == 1 and self.level(code.value) < Level.NODE  # type: ignore[arg-type]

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
            self.refuse(node, f"calls {ast.unparse(node.func)}, which is not known to be pure")
        shared = self.reading, self.own_globals, self.takes_signs
        reader = _Reader(function, *shared, self.stack)
        return self.helper(node, reader.node, reader, function)

    def helper(
        self, call: ast.Call, code: Definition, reader: "_Reader", function: Any = None
    ) -> Level:
        if any(each is (function or code) for each in self.stack):
            self.refuse(call, "is recursive")
        names = [each.arg for each in (*code.args.posonlyargs, *code.args.args)]
        if any(isinstance(each, ast.Starred) for each in call.args) or not all(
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
        """Accept a named constant. The fast path compares one of the file's own at each call."""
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
