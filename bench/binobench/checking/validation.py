"""Check a pricer that declares its tree, as ours and other libraries' do."""

import contextlib
from collections.abc import Mapping

from binobench.checking import options, references, tolerance
from binobench.checking.comparison import Answer, compare, first_wrong
from binobench.checking.options import Probe
from binobench.errors import Wrong
from binobench.pricers.runnable import Runnable, as_price
from binobench.results.pricer import Pricer

OTHER_AIM = (
    "If it is meant to differ from that tree, as a smoothed one is, give its @variant "
    'aim="limit". It is then compared with the converged value'
)


def verify(pricer: Pricer, answers: Mapping[Probe, Answer]) -> None:
    """Raise `Wrong` for the first price that differs from the pricer's reference."""
    if wrong := first_wrong(compare(answers, references.of_pricer(pricer))):
        raise Wrong(str(wrong))


def validate(runnable: Runnable, form: str) -> None:
    """Check a pricer on small trees, for every contract that it claims to price."""
    pricer, calls = runnable.pricer, {}
    for probe in _probes(pricer):
        with contextlib.suppress(ValueError):  # it does not claim to price this option
            calls[probe] = runnable.bind(form, probe.option, probe.steps)
    answers = {probe: as_price(call()) for probe, call in calls.items()}
    try:
        verify(pricer, answers)
    except Wrong as wrong:
        if pricer.is_variant and pricer.aim == "tree" and _is_another_tree(pricer, answers):
            raise Wrong(f"{wrong}. {OTHER_AIM}") from None
        raise


def _probes(pricer: Pricer) -> list[Probe]:
    chosen = [*options.ORDINARY[:4], options.EARLY_CALL]
    if pricer.aim == "limit":
        sizes = (200, 401)
    elif pricer.aim == "nothing":
        chosen, sizes = chosen[:1], (2, 3)
    else:
        chosen += [*options.UNUSUAL[:3], *options.WITH_DIVIDENDS]
        sizes = (6, 9) if pricer.exponential else (12, 31)
    return [p for contract in pricer.contracts for p in options.probes(chosen, contract, sizes)]


def _is_another_tree(pricer: Pricer, answers: Mapping[Probe, Answer]) -> bool:
    """Whether the prices are plausible, but too far from the declared tree to be rounding."""
    ordinary = options.ORDINARY
    plain = {p: a for p, a in answers.items() if p.option.as_contract("american-put") in ordinary}
    errors = [
        abs(comparison.answer - comparison.expected.value) / comparison.probe.option.strike
        for comparison in compare(plain, references.of_pricer(pricer))
        if isinstance(comparison.answer, float)
    ]
    is_plausible = not first_wrong(compare(plain, references.any_tree(tolerance.SINGLE_PRECISION)))
    return is_plausible and max(errors, default=0) > 1e-5
