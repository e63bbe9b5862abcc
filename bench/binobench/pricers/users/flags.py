"""The values that a flag for put or call, or for the style of exercise, might take.

A value that names another contract is never among them. Otherwise a pricer with its branches
swapped would be called so as to look right.
"""

import ast
import enum
from inspect import Parameter

from binobench.pricers.users import spellings
from binobench.pricers.users.loading import Loaded

KINDS, STYLES = {"put", "call"}, {"american", "european"}


def is_flag(parameter: Parameter, code: ast.AST) -> bool:
    return spellings.is_flag_name(parameter.name) or bool(_own_words(parameter, code))


def values(parameter: Parameter, contract: str, loaded: Loaded, code: ast.AST) -> list[str]:
    """As expressions, the likeliest first. `code` is the function or class that takes it."""
    wanted = set(contract.split("-"))
    own, named = _own_words(parameter, code), spellings.meanings(parameter.name)
    if fitting := [word for word in own if spellings.meanings(word) <= wanted]:
        return list(map(repr, fitting))

    spoken = set().union(named, *map(spellings.meanings, own))
    if set(spellings.tokens(parameter.name)) & {"exercise", "style"}:
        spoken |= STYLES
    topics = [wanted & topic for topic in (KINDS, STYLES) if topic & spoken or not spoken]
    elsewhere = [
        repr(word)
        for word in _strings(ast.parse(loaded.source))
        if spellings.meanings(word) in topics
    ]
    usual = [repr(form) for (word,) in topics for form in _forms(word, own)]
    members = [
        f"{name}.{member}"
        for name, kind in loaded.names.items()
        if isinstance(kind, enum.EnumMeta)
        for member in kind.__members__
        if spellings.meanings(member) in topics
    ]
    if own:
        found = usual
    elif len(named) == 1:  # such as is_call, whose name says what True means
        found = ["True"] if named <= wanted else ["False", "-1"]
    elif isinstance(parameter.default, int):
        found = [repr(parameter.default), "1", "-1", "0"]
    else:
        found = [*members, *elsewhere, "1", "-1", "0", *usual]
    return list(dict.fromkeys(found))


def _own_words(parameter: Parameter, code: ast.AST) -> list[str]:
    """The flag's default, and the strings that the code tests it against, if they mean a thing."""
    words = [parameter.default] if isinstance(parameter.default, str) else []
    for node in ast.walk(code):
        if isinstance(node, ast.Compare | ast.Subscript) and _mentions(node, parameter.name):
            words += _strings(node)
        elif isinstance(node, ast.Match) and _mentions(node.subject, parameter.name):
            words += [word for case in node.cases for word in _strings(case.pattern)]
    return [word for word in dict.fromkeys(words) if spellings.meanings(word)]


def _mentions(node: ast.AST, name: str) -> bool:
    return any(name in (getattr(n, "id", ""), getattr(n, "attr", "")) for n in ast.walk(node))


def _strings(node: ast.AST) -> list[str]:
    constants = (each.value for each in ast.walk(node) if isinstance(each, ast.Constant))
    return [value for value in constants if isinstance(value, str)]


def _forms(word: str, like: list[str]) -> list[str]:
    """Ways to write the word, those shaped like the pricer's own words first."""
    forms = [word, word[0].upper(), word.title(), word[0], word.upper()]
    shapes = {(len(own) == 1, own.islower(), own.isupper()) for own in like}
    return sorted(forms, key=lambda f: (len(f) == 1, f.islower(), f.isupper()) not in shapes)
