"""The values that a flag for put or call, or for the style of exercise, might take.

A value that names another contract is never tried. Otherwise a pricer that had swapped its put and
call branches would be asked for a call, and would seem to price the put correctly.
"""

import ast
import enum
import itertools
from inspect import Parameter

from binobench.users.calling import spellings
from binobench.users.loading.loaded import Loaded

KINDS, STYLES = {"put", "call"}, {"american", "european"}
YES, NO = {"true", "t", "yes", "y", "on", "1"}, {"false", "f", "no", "n", "off", "0"}


def is_flag(parameter: Parameter, code: ast.AST) -> bool:
    constants = (
        getattr(node, "attr", None) or getattr(node, "id", "")
        for test in ast.walk(code)
        if isinstance(test, ast.Compare) or isinstance(getattr(test, "op", None), ast.BitAnd)
        if _mentions(test, parameter.name)
        for node in ast.walk(test)
    )
    is_tested = any(
        len(name) > 2 and name[0].isupper() and spellings.meanings(name) for name in constants
    )
    return (
        _is_enum(parameter)
        or is_tested
        or spellings.is_flag_name(parameter.name)
        or bool(_own_words(parameter, code))
    )


def values(parameter: Parameter, contract: str, loaded: Loaded, code: ast.AST) -> list[str]:
    """List the flag's possible values as expressions, likeliest first. `code` is the pricer's."""
    wanted = set(contract.split("-"))
    if _is_enum(parameter):
        return _constants(parameter, loaded, wanted) or ["..."]
    own_words, named = _own_words(parameter, code), spellings.meanings(parameter.name)
    if fitting := [word for word in own_words if spellings.meanings(word) <= wanted]:
        return list(map(repr, fitting))

    spoken = set().union(named, *map(spellings.meanings, own_words))
    if set(spellings.tokens(parameter.name)) & {"exercise", "style"}:
        spoken |= STYLES
    topics = [wanted & topic for topic in (KINDS, STYLES) if topic & spoken or not spoken]
    elsewhere = [repr(w) for w in loaded.strings if spellings.meanings(w) in (*topics, wanted)]
    usual = [repr(form) for (word,) in topics for form in _forms(word, own_words)]
    members = _constants(parameter, loaded, wanted)
    unknown = [word for word in _tested_words(parameter, code) if word not in own_words]
    if own_words:  # outside Python, these are only the default
        candidates = usual if loaded.language == "Python" else [*elsewhere, *usual]
    elif len(named) == 1:  # such as is_call, whose name says what True means
        opposite, plain = (NO, ["True"]) if named <= wanted else (YES, ["False", "-1"])
        candidates = [*(repr(word) for word in unknown if word.lower() not in opposite), *plain]
    elif type(parameter.default) in (int, bool, float):
        candidates = [repr(parameter.default), "1", "-1", "0", *members]
    else:
        candidates = [*members, *elsewhere, "1", "-1", "0", *usual, *map(repr, unknown)]
    return list(dict.fromkeys(candidates))


def has_known_values(parameter: Parameter, loaded: Loaded, code: ast.AST) -> bool:
    """Whether the pricer's own source shows what the flag takes, so that we need not guess."""
    words = _own_words(parameter, code) if loaded.language == "Python" else loaded.strings
    has_words = any(map(spellings.meanings, words))
    return has_words or _is_enum(parameter) or len(spellings.meanings(parameter.name)) == 1


def default_may_serve(parameter: Parameter, contract: str) -> bool:
    """Whether the flag's default is consistent with the contract.

    Prices cannot decide this, since American and European calls are equal without a yield.
    """
    default, wanted = parameter.default, set(contract.split("-"))
    if isinstance(default, str | enum.Enum):
        return spellings.meanings(str(getattr(default, "name", default))) <= wanted
    named = spellings.meanings(parameter.name)
    if isinstance(default, bool) and len(named) == 1 and named <= STYLES:
        return default == (named <= wanted)
    return True


def _is_enum(parameter: Parameter) -> bool:
    default, annotation = parameter.default, parameter.annotation
    return isinstance(default, enum.Enum) or isinstance(annotation, enum.EnumMeta)


def _constants(parameter: Parameter, loaded: Loaded, wanted: set[str]) -> list[str]:
    """List the enum members and named integers that fit, and pairs of them joined by `|`."""
    flag_type = (
        parameter.annotation if isinstance(parameter.annotation, type) else type(parameter.default)
    )
    known = {
        name: value for name, value in loaded.names.items() if type(value) is int and name.isupper()
    }
    for name, kind in loaded.names.items():
        if isinstance(kind, enum.EnumMeta) and (
            kind is flag_type or not issubclass(flag_type, enum.Enum)
        ):
            known |= {f"{name}.{key}": kind[key] for key in kind.__members__}
    meant = {name: spellings.meanings(name.rpartition(".")[2]) for name in known}
    # DIGITAL_PUT mentions a put too, so a name with fewer other words comes first.
    names = sorted(
        (name for name in known if meant[name] and meant[name] <= wanted and len(name) > 1),
        key=lambda name: (-len(meant[name]), len(spellings.tokens(name))),
    )
    joined = [
        f"{a} | {b}"
        for a, b in itertools.combinations(names, 2)
        if meant[a] != meant[b] and all(isinstance(known[n], enum.Flag | int) for n in (a, b))
    ]
    return names + joined


def _own_words(parameter: Parameter, code: ast.AST) -> list[str]:
    return [word for word in _tested_words(parameter, code) if spellings.meanings(word)]


def _tested_words(parameter: Parameter, code: ast.AST) -> list[str]:
    """List the flag's default, if that is a string, and the strings that it is tested against."""
    words = [parameter.default] if isinstance(parameter.default, str) else []
    for node in ast.walk(code):
        if isinstance(node, ast.Compare | ast.Subscript) and _mentions(node, parameter.name):
            words += _strings(node)
        elif isinstance(node, ast.Match) and _mentions(node.subject, parameter.name):
            words += [word for case in node.cases for word in _strings(case.pattern)]
    return list(dict.fromkeys(words))


def _mentions(node: ast.AST, name: str) -> bool:
    return any(name in (getattr(n, "id", ""), getattr(n, "attr", "")) for n in ast.walk(node))


def _strings(node: ast.AST) -> list[str]:
    constants = (part.value for part in ast.walk(node) if isinstance(part, ast.Constant))
    return [value for value in constants if isinstance(value, str)]


def _forms(word: str, like: list[str]) -> list[str]:
    """List ways to write the word, those shaped like the pricer's own words first."""
    forms = [word, word[0].upper(), word.title(), word[0], word.upper()]
    shapes = {(len(model) == 1, model.islower(), model.isupper()) for model in like}
    return sorted(forms, key=lambda f: (len(f) == 1, f.islower(), f.isupper()) not in shapes)
