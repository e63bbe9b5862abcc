"""Rewrite a function's branches so that each one reports which way it went."""

import ast
import copy
from collections.abc import Callable
from typing import Any

from binobench.users.rewrite import pure


def noting(code: ast.AST, branches: list[ast.AST], resolve: Callable[[ast.expr], Any]) -> Any:
    """Return a copy of the code, with each branch passed to the guard's `_note` or `_pick`."""
    copies: dict[int, Any] = {}
    duplicate = copy.deepcopy(code, copies)
    chosen = {id(copies[id(branch)]) for branch in branches}

    class Note(ast.NodeTransformer):
        def visit(self, node: Any) -> Any:
            is_chosen = id(node) in chosen
            function = resolve(node.func) if is_chosen and isinstance(node, ast.Call) else None
            node = self.generic_visit(node)
            if pure.is_among(function, pure.SIZE):
                return ast.Call(
                    ast.Name("_pick"),
                    [ast.Name("_py.max"), *node.args, ast.UnaryOp(ast.USub(), node.args[0])],
                    [],
                )
            if pure.is_among(function, [*pure.LARGER, *pure.SMALLER]):
                return ast.Call(ast.Name("_pick"), [node.func, *node.args], [])
            return ast.Call(ast.Name("_note"), [node], []) if is_chosen else node

    return Note().visit(duplicate)
