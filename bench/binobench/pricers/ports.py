"""Give a few variants more forms: in Octave and R, and compiled with no vector instructions."""

import functools
from dataclasses import replace
from pathlib import Path
from typing import Any

from binobench.option import Option
from binobench.pricers import fingerprints, languages, recompiling
from binobench.pricers.runnable import Call, Runnable

FILES = {"Octave": "octave/{}.m", "R": "r/{}.R"}  # under binotrees/ports
PAPERS = ("higham", "kandilarov")


def with_more_forms(variant: Runnable) -> Runnable:
    import binotrees

    paper, _, function = variant.pricer.name.partition(".")
    folder = Path(binotrees.__file__).with_name("ports")
    files = {
        form: folder / FILES[languages.FORMS[form]].format(function)
        for form in languages.installed_forms()
        if paper in PAPERS
    }
    files = {form: file for form, file in files.items() if file.is_file()}

    def bind(form: str, option: Option, steps: int) -> Call:
        if form in files:
            variant.bind("plain", option, steps)  # a port has its variant's contracts and limits
            terms = option.spot, option.strike, option.expiry, option.rate, option.volatility
            return languages.bind(form, files[form].parent, function, (*terms, steps))
        if form == "jit-scalar":
            call: Any = variant.bind("jit", option, steps)
            kernel = recompiling.jit_form(call.func, variant.pricer.source, call.args, "no vectors")
            return functools.partial(kernel, *call.args)
        return variant.bind(form, option, steps)

    def fingerprint() -> str:
        ported = fingerprints.of_files(set(files.values())) if files else ""
        return variant.fingerprint() + ported

    ported = variant.changed(bind, more_forms=["jit-scalar", *files])
    return replace(ported, fingerprint=fingerprint)
