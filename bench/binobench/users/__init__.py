"""Load, call, check and rewrite users' pricers, each in a separate process.

`locations` reads --with. `search` has a worker run `examination` on each file, which uses `loading`
to import the file and `calling` to work out a call. `checking` then judges the prices. The result
is a `Pricer` record, from which any process can make a callable with `runnable`.
"""

from binobench.checking.options import Probe
from binobench.option import Option
from binobench.pricers.runnable import Call, Runnable
from binobench.results.pricer import Pricer, UserCall
from binobench.users import loading
from binobench.users.calling import expressions

WANTED = (
    "--with takes a file, notebook, folder, glob or package.module:NAME, for a function such as\n"
    "  def price(spot, strike, expiry, rate, volatility, steps) -> float\n"
    "The usual other spellings work too. For anything else, add --call."
)


def record(user: UserCall) -> Pricer:
    return Pricer(
        name=user.name,
        origin="user",
        family="yours",
        idea="Your pricer.",
        forms=["user"],
        validated=["user"],
        contracts=[user.contract],
        takes_yield=expressions.takes_yield(user.call),
        user=user,
    )


def runnable(pricer: Pricer) -> Runnable:
    """Make any pricer callable in this process."""
    user = pricer.user
    if not user:
        from binobench.pricers import catalogue  # late, so a user's process never imports it

        return catalogue.runnable(pricer.name)

    def bind(form: str, option: Option, steps: int) -> Call:
        if option.dividend_yield and not pricer.takes_yield:
            raise ValueError(f"{user.name} takes no dividend yield")
        probe = Probe(option, pricer.steps_taken(steps))
        return expressions.bind_for_timing(
            user.call, loading.load(user), probe, pricer.aim == "nothing"
        )

    return Runnable(pricer, bind)
