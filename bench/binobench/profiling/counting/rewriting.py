"""Compile a copy of a source file in which each operation is reported to the recorder.

For example, `W[n] * p` becomes `__count__.binary(7, __count__.read(6, W, n), p)`. The numbers are
indices into a list of sites, which say where each operation is in the source.
"""

import ast
import operator
from collections.abc import Callable, Iterator
from types import CodeType
from typing import Any, NamedTuple

from binobench.profiling.counting import rules

HOOK = "__count__"
CodeKey = tuple[str, str, int, tuple[str, ...], tuple[str, ...]]

_OPERATORS = dict(
    Add="add", Sub="sub", Mult="mul", Div="truediv", FloorDiv="floordiv", Mod="mod", Pow="pow",
    MatMult="matmul", BitAnd="and_", BitOr="or_", BitXor="xor", LShift="lshift", RShift="rshift",
    Lt="lt", LtE="le", Gt="gt", GtE="ge", Eq="eq", NotEq="ne", USub="neg", Invert="invert",
)  # fmt: skip


class Site(NamedTuple):
    """One operation in the source."""

    file: str
    line: int
    text: str  # the function that is called, or the whole operation
    function: Callable[..., Any] | None  # for an operator
    expression: int  # sites that numba would fuse into one pass over their arrays share this
    is_invariant: bool  # its value is the same in every iteration of the loop around it


def key_of(code: CodeType) -> CodeKey:
    """Return what a function's code has in common with its counting copy."""
    arguments = code.co_varnames[: code.co_argcount]
    return code.co_filename, code.co_qualname, code.co_firstlineno, arguments, code.co_freevars


def compile_counting(file: str, lines: list[str], sites: list[Site]) -> dict[CodeKey, CodeType]:
    """Return the counting code of each function in a file, and add the file's sites to `sites`."""
    tree = _Rewriter(file, sites).rewrite(ast.parse("".join(lines), file))
    module = compile(ast.fix_missing_locations(tree), file, "exec", dont_inherit=True)
    return {key_of(code): code for code in _nested(module)}


def _nested(code: CodeType) -> Iterator[CodeType]:
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield constant
            yield from _nested(constant)


class _Rewriter(ast.NodeTransformer):
    def __init__(self, file: str, sites: list[Site]) -> None:
        self.file, self.sites = file, sites
        self.fused_into: dict[ast.AST, ast.AST] = {}
        self.expressions: dict[ast.AST, int] = {}
        self.changing: list[set[str]] = []  # for each enclosing loop, the names that it changes

    def rewrite(self, tree: ast.Module) -> ast.Module:
        for parent in filter(_is_elementwise, ast.walk(tree)):  # parents come before children
            for child in filter(_is_elementwise, ast.iter_child_nodes(parent)):
                self.fused_into[child] = self.fused_into.get(parent, parent)
        return self.visit(tree)

    def site(self, node: Any, function: Any = None) -> ast.Constant:
        """Record a site. Call this before the node's children are rewritten."""
        number = len(self.sites)
        expression = self.expressions.setdefault(self.fused_into.get(node, node), number)
        is_value = isinstance(node, ast.expr)
        text = ast.unparse(node.func if isinstance(node, ast.Call) else node) if is_value else ""
        is_invariant = is_value and bool(self.changing) and not self.changing[-1] & _names(node)
        self.sites.append(Site(self.file, node.lineno, text, function, expression, is_invariant))
        return ast.Constant(number)

    def tick(self, node: ast.AST, row: str) -> ast.expr:
        """Return an expression that counts one operation, and evaluates to None."""
        return _hook("tick", self.site(node), ast.Constant(row))

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        if not _names(node):  # the compiler folds constants
            return node
        site = self.site(node, _function_of(node.op))
        return _hook("binary", site, self.visit(node.left), self.visit(node.right))

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.AST:
        if not (_names(node) and (function := _function_of(node.op))):
            return self.generic_visit(node)
        return _hook("unary", self.site(node, function), self.visit(node.operand))

    def visit_Compare(self, node: ast.Compare) -> ast.expr:
        if len(node.ops) == 1 and (function := _function_of(node.ops[0])):
            site = self.site(node, function)
            return _hook("binary", site, self.visit(node.left), self.visit(node.comparators[0]))
        is_lookup = isinstance(node.ops[0], ast.In | ast.NotIn)
        tick = self.tick(node, "dict" if is_lookup else "float")
        self.generic_visit(node)
        return ast.BoolOp(ast.Or(), [tick, node])

    def visit_Call(self, node: ast.Call) -> ast.expr:
        site = self.site(node)
        self.generic_visit(node)
        node.func = _hook("callee", site, node.func)
        return node

    def visit_Slice(self, node: ast.Slice) -> ast.expr:
        parts = (node.lower, node.upper, node.step)
        return _hook("slice", *(self.visit(part or ast.Constant(None)) for part in parts))

    def visit_Subscript(self, node: ast.Subscript) -> ast.expr:
        site = self.site(node)
        self.generic_visit(node)
        if isinstance(node.ctx, ast.Load):
            return _hook("read", site, node.value, node.slice)
        if isinstance(node.ctx, ast.Store):
            node.value = _hook("writer", site, node.value)
        return node

    def visit_Assign(self, node: ast.Assign) -> list[ast.AST]:
        is_indexed = isinstance(node.targets[0], ast.Subscript)  # which `writer` counts
        ticks = [] if is_indexed else [ast.Expr(self.tick(node, "assign"))]
        return [*ticks, self.generic_visit(node)]

    def visit_AnnAssign(self, node: ast.AnnAssign) -> list[ast.AST]:
        if not node.value:
            return [node]
        return self.visit_Assign(ast.copy_location(ast.Assign([node.target], node.value), node))

    def visit_AugAssign(self, node: ast.AugAssign) -> list[ast.AST]:
        """Rewrite `a[i] += b` so that `a` and `i` are still evaluated only once."""
        in_place = getattr(operator, "i" + _OPERATORS[type(node.op).__name__].rstrip("_"))
        site, target = self.site(node, in_place), node.target
        steps: list[ast.AST] = []

        def evaluated(name: str, value: ast.expr) -> ast.Name:
            steps.append(ast.Assign([ast.Name(name, ast.Store())], self.visit(value)))
            return ast.Name(name, ast.Load())

        old: ast.expr
        if isinstance(target, ast.Subscript):
            owner, index = evaluated("__of__", target.value), evaluated("__at__", target.slice)
            old = _hook("read", self.site(node), owner, index)
            target = ast.Subscript(_hook("writer", self.site(node), owner), index, ast.Store())
        elif isinstance(target, ast.Attribute):
            target.value = evaluated("__of__", target.value)
            old = ast.Attribute(target.value, target.attr, ast.Load())
        else:
            steps.append(ast.Expr(self.tick(node, "assign")))
            old = ast.Name(target.id, ast.Load())
        return [*steps, ast.Assign([target], _hook("binary", site, old, self.visit(node.value)))]

    def visit_For(self, node: ast.For | ast.While) -> ast.AST:
        changing = _changed_by(node)
        if isinstance(node, ast.For):
            node.iter = _hook("loop", self.site(node), self.visit(node.iter))
        self.changing.append(changing)
        if isinstance(node, ast.While):
            node.test = self.visit(node.test)
        node.body = [ast.Expr(self.tick(node, "iteration")), *self.block(node.body)]
        self.changing.pop()
        node.orelse = self.block(node.orelse)
        return node

    visit_While = visit_For

    def block(self, statements: list[ast.stmt]) -> list[ast.stmt]:
        module = ast.Module(statements, [])
        self.generic_visit(module)
        return module.body

    def visit_ListComp(self, node: Any) -> ast.AST:
        self.changing.append(_changed_by(node))
        ticks = [(self.site(node), self.tick(node, "iteration")) for _ in node.generators]
        self.generic_visit(node)
        self.changing.pop()
        for loop, (site, tick) in zip(node.generators, ticks, strict=True):
            loop.iter = _hook("loop", site, loop.iter)
            loop.ifs.insert(0, ast.UnaryOp(ast.Not(), tick))
        return node

    visit_SetComp = visit_DictComp = visit_GeneratorExp = visit_ListComp

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        outer, self.changing = self.changing, []
        node.body = self.block(node.body)  # and not its annotations or decorators
        self.changing = outer
        return node

    def visit_MatchValue(self, node: ast.MatchValue) -> ast.AST:
        return node  # a pattern cannot hold a call


def _hook(method: str, *arguments: ast.expr) -> ast.expr:
    function = ast.Attribute(ast.Name(HOOK, ast.Load()), method, ast.Load())
    return ast.Call(function, list(arguments), [])


def _function_of(symbol: ast.AST) -> Callable[..., Any] | None:
    return getattr(operator, _OPERATORS.get(type(symbol).__name__, ""), None)


def _is_elementwise(node: ast.AST) -> bool:
    if isinstance(node, ast.Call):
        return getattr(node.func, "attr", "") in rules.ELEMENTWISE
    return isinstance(node, ast.BinOp | ast.UnaryOp | ast.Compare)


def _names(node: ast.AST) -> set[str]:
    return {child.id for child in ast.walk(node) if isinstance(child, ast.Name)}


def _changed_by(loop: ast.AST) -> set[str]:
    """Name the variables that a loop assigns, and the arrays that it writes into."""
    targets = (node for node in ast.walk(loop) if isinstance(getattr(node, "ctx", None), ast.Store))
    return set().union(*(_names(getattr(target, "value", target)) for target in targets))
