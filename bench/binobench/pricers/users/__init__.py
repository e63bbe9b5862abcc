"""Users' pricers, as they wrote them. Each is only ever imported in a process of its own.

`locations` reads --with, `loading` imports a file, `targets` finds the pricers in it, and `calls`
works out how to call one. The result is a `UserCall`, from which any process can make a `Pricer`.
"""

from binobench.option import Option
from binobench.pricers.pricer import Call, Pricer
from binobench.pricers.users import expressions, loading
from binobench.results.model import UserCall

WANTED = (
    "--with takes a file, notebook, folder, glob or package.module:NAME, for a function such as\n"
    "  def price(spot, strike, expiry, rate, volatility, steps) -> float\n"
    "The usual other spellings work too. For anything else, add --call."
)


def pricer(user: UserCall) -> Pricer:
    takes_yield = expressions.takes_yield(user.call)

    def bind(form: str, option: Option, steps: int) -> Call:
        if option.dividend_yield and not takes_yield:
            raise ValueError(f"{user.name} takes no dividend yield")
        loaded = loading.from_text(user.text) if user.text else loading.load(user.where)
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
        recipe="" if "expiry / steps" in user.call else user.recipe,
        takes_yield=takes_yield,
        needs_odd=user.needs_odd,
    )
