"""Users' pricers, as they wrote them: load, call, check and rewrite each in a process of its own.

`locations` reads --with. `search` has a worker run `examination` on each file, which uses `loading`
to import it, `calling` to work out a call, and `soundness` to judge the prices. The result is a
`UserPricer`. Its `UserCall` is all that another process needs to make a `Pricer` of it.
"""

from binobench.option import Option
from binobench.oracle.rounding import Rounding
from binobench.pricers.pricer import Call, Pricer
from binobench.results.model import UserCall
from binobench.users import loading
from binobench.users.calling import expressions

Reference = str | UserCall  # what is sent to another process in place of a pricer

WANTED = (
    "--with takes a file, notebook, folder, glob or package.module:NAME, for a function such as\n"
    "  def price(spot, strike, expiry, rate, volatility, steps) -> float\n"
    "The usual other spellings work too. For anything else, add --call."
)


def resolve(reference: Reference) -> Pricer:
    if isinstance(reference, UserCall):
        return pricer(reference)
    from binobench.pricers import catalogue  # only now, so that a user's process never loads ours

    return catalogue.built_in()[reference]


def pricer(user: UserCall) -> Pricer:
    takes_yield = expressions.takes_yield(user.call)

    def bind(form: str, option: Option, steps: int) -> Call:
        if option.dividend_yield and not takes_yield:
            raise ValueError(f"{user.name} takes no dividend yield")
        loaded = loading.load(user.where, user.text)
        return expressions.bind(user.call, loaded, option, steps | 1 if user.needs_odd else steps)

    return Pricer(
        name=user.name,
        origin="user",
        family="yours",
        idea="Your pricer.",
        forms=("user",),
        contracts=(user.contract,),
        bind=bind,
        # One that works out its steps from dt may lose one to rounding.
        recipe="" if expressions.takes_dt(user.call) else user.recipe,
        takes_yield=takes_yield,
        needs_odd=user.needs_odd,
        rounding=Rounding(user.rounding, user.rounding_share),
        is_interpreted_elsewhere=user.language in ("Octave", "R"),
    )
