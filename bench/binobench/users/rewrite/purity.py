"""Read a function, and refuse it unless a tree's formula can stand in for it.

Tests cannot find a special case for a narrow band of inputs, or a side effect, but reading can. A
function passes if it and its helpers use only their arguments, their own variables, constants and
the functions in `pure`. Apart from its branches, such a function is one smooth formula, so if it
equals a tree on many random options it does so on all. Its branches are of three kinds:

- A branch on its flags. The fast path is taken only with flags that were tested.
- A branch on its numbers, such as `if T < 0.1` or `min(N, 50)`. These are copied into a guard,
  which the fast path runs first. They must be in the function itself, and outside any loop.
- A branch at each node, such as the test for early exercise. It must not use a fixed threshold.
"""

import ast
from collections.abc import Iterable
from typing import Any

from binobench.users.rewrite import guards
from binobench.users.rewrite.levels import ExpressionReader, Level, Reading

_PLAIN_NUMBERS = (0, 0.5, 1, 2)  # the only ones that the code for a node may have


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


class _Reader(ExpressionReader):
    """Read one function's statements in order, and collect those that the guard needs."""

    def block(self, body: list[ast.stmt], in_loop: bool) -> list[ast.stmt]:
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
        levels = [self.level(assigned) for _, assigned in pairs]
        kept = []
        for (target, assigned), level in zip(pairs, levels, strict=True):
            if any(isinstance(part, ast.Attribute) for part in ast.walk(target)):
                self.refuse(node, "changes an attribute")
            if any(isinstance(part, ast.Subscript) for part in ast.walk(target)):
                level = max(Level.NODE, self.level(target))
            level = Level.NODE if in_loop and level > Level.FLAG else level
            self.bind(target, level, in_loop)
            if level < Level.NODE and not in_loop:
                kept.append((target, assigned))
            else:
                self.kept(ast.Tuple([target, assigned]), False, level is Level.NODE, at=node)
        if not kept:
            return []
        together = [
            ast.Tuple(list(side)) if kept[1:] else side[0] for side in zip(*kept, strict=True)
        ]
        return self.kept(ast.Assign([together[0]], together[1], lineno=0), is_kept=True, at=node)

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
            and not (isinstance(code, ast.Return) and self.is_early_return(code))
        ):
            self.refuse(at or code, "tests the option's parameters in a loop or a helper")
        for part in set(parts) - self.passed_on if is_at_nodes else ():
            is_a_number = isinstance(part, ast.Constant) and type(part.value) in (int, float)
            if is_a_number and part.value not in _PLAIN_NUMBERS:  # type: ignore[attr-defined]
                self.refuse(part, "has a constant in its tree, which could be a special case")
        return [guards.noting(code, branches, self.resolve)] if is_kept else []

    def is_early_return(self, code: ast.Return) -> bool:
        """Whether this returns early, with no tree. The fast path never takes such calls."""
        return len(self.stack) == 1 and self.level(code.value) < Level.NODE  # type: ignore[arg-type]
