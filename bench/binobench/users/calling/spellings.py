"""The meanings of the usual names for a pricer's arguments.

A term is our own name for an argument that describes the option or the tree, such as "spot".
"""

import re
from collections.abc import Iterable
from inspect import Parameter

# In lower case and without underscores. Where a pricer has two for one term, the earlier wins.
SPELLINGS = {
    "spot": "spot spotprice s0 so stockprice stock underlying underlyingprice assetprice "
    "initialprice currentprice sinit s st p0 p",
    "strike": "strike strikeprice exerciseprice k x e",
    "expiry": "expiry maturity timetomaturity timetoexpiry timetoexpiration expiration ttm tau "
    "expire years t time tenor",
    "days": "dte days daystoexpiry daystoexpiration daystomaturity",
    "rate": "rate riskfreerate interestrate riskfree interest rf rfr r ir",
    "volatility": "volatility sigma vol volat sig iv impliedvol stdev v s",
    "steps": "steps nsteps numsteps numberofsteps timesteps ntimesteps periods nperiods numperiods "
    "iteration iterations n m step",
    "dt": "dt deltat timestep",
    "up": "u up upfactor",
    "down": "d down downfactor",
    "dividend_yield": "dividendyield divyield dividendrate q div dv dy dividend yld y delta d",
}
# If no spelling matches a term, a name that contains one of these words does, as `no_steps` does.
WORDS = {
    "strike": "strike",
    "steps": "steps periods intervals timesteps nsteps",
    "volatility": "volatility vol sigma",
    "dividend_yield": "yield",
    "days": "days",
    "expiry": "maturity expiry expiration years",
    "rate": "rate interest",
    "spot": "spot stock underlying asset",
}
NEEDED = ("spot", "strike", "expiry", "rate", "volatility", "steps")

_MEANINGS = {
    "put": "put puts p",
    "call": "call calls c",
    "american": "american amer amn ame am us a early",
    "european": "european euro eur eu e",
}
_FLAG_WORDS = (
    "type opttype option opt kind cp pc phi side right flag style exercise putcall callput"
)


def terms_of(parameters: Iterable[Parameter]) -> dict[str, str]:
    """Return, for each parameter whose name we know, the term that it stands for."""
    free = sorted(parameters, key=lambda p: not p.name[0].isupper())  # T before t
    terms: dict[str, str] = {}
    for term, spellings in SPELLINGS.items():
        for spelling in spellings.split():
            same = [p for p in free if p.name.replace("_", "").lower() == spelling]
            if same and _can_be(term, same[0], set(terms.values())):
                terms[same[0].name] = term
                free.remove(same[0])
                break
    for term, words in WORDS.items():
        for parameter in free:
            is_new = term not in terms.values() and parameter.name not in terms
            has_word = set(tokens(parameter.name)) & set(words.split())
            if is_new and has_word and _can_be(term, parameter, set(terms.values())):
                terms[parameter.name] = term
    return terms


def is_surely_a_yield(name: str) -> bool:
    """Whether the name must mean a yield. A name such as `div` may mean a cash amount."""
    return bool(re.search("(?i)^q$|yield|yld|rate", name))


def missing(terms: Iterable[str]) -> list[str]:
    stands_for = {"days": "expiry", "up": "volatility"}
    given = {stands_for.get(term, term) for term in terms}
    if "dt" in given and given & {"expiry", "steps"}:  # with either, it gives the other
        given |= {"expiry", "steps"}
    return [term for term in NEEDED if term not in given]


def meanings(word: str) -> set[str]:
    """Return which of put, call, american and european a name or a flag's value mentions."""
    parts = list(word.lower()) if re.fullmatch("(?i)[ae][cp]|[cp][ae]", word) else tokens(word)
    meant = {name for name, words in _MEANINGS.items() if set(parts) & set(words.split())}
    return meant if len(word) <= 20 and len(parts) <= 3 else set()


def meanings_in(name: str) -> set[str]:
    """Return which of put, call, american and european the name of a function or file mentions."""
    words = re.sub("(com|out|in)put", "", name.lower())
    stems = {"put": "put", "call": "call", "american": "amer", "european": "euro"}
    return {meaning for meaning, stem in stems.items() if stem in words}


def is_flag_name(name: str) -> bool:
    return len(name) > 1 and bool(meanings(name) or set(tokens(name)) & set(_FLAG_WORDS.split()))


def tokens(name: str) -> list[str]:
    """Return the words of `isAmerican` or `is_american`."""
    return [word.lower() for word in re.findall("[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)]


def _can_be(term: str, parameter: Parameter, taken: set[str]) -> bool:
    required = parameter.default is Parameter.empty
    if term == "days":
        return "expiry" not in taken
    if term == "expiry":
        return "days" not in taken
    if term == "dt":
        return required or not {"expiry", "steps"} <= taken
    if term == "up":
        return required or "volatility" not in taken
    if term == "down":
        return "up" in taken
    if term == "dividend_yield":  # and not a list of dividends
        return required or type(parameter.default) in (int, float)
    return True
