"""Add forms to our pricers: ports to Octave and R, and a numba form with SIMD off.

A port is a file under binotrees/ports, named after its pricer: `higham.euro5` in Octave is
octave/higham_euro5.m. The port's function has that name too, and takes the same arguments as the
Python function.
"""

import functools
from dataclasses import replace
from pathlib import Path
from typing import Any

from binobench.option import Option
from binobench.pricers import fingerprints, languages, recompiling
from binobench.pricers.runnable import Call, Runnable

FILES = {"Octave": "octave/{}.m", "R": "r/{}.R"}  # under binotrees/ports


def with_more_forms(variant: Runnable) -> Runnable:
    """Return the variant with its ports, and with the form "jit-scalar", which has SIMD off."""

    def bind(form: str, option: Option, steps: int) -> Call:
        if form != "jit-scalar":
            return variant.bind(form, option, steps)
        call: Any = variant.bind("jit", option, steps)
        kernel = recompiling.jit_form(call.func, variant.pricer.source, call.args, "no vectors")
        return functools.partial(kernel, *call.args)

    if "jit" not in variant.pricer.forms:
        return with_ports(variant)
    return with_ports(variant.changed(bind, more_forms=["jit-scalar"]))


def with_ports(original: Runnable) -> Runnable:
    """Return the pricer with a form for each of its ports whose language is installed."""
    files = _port_files(original.pricer.name)
    if not files:
        return original

    def bind(form: str, option: Option, steps: int) -> Call:
        if form not in files:
            return original.bind(form, option, steps)
        # Binding the Python function applies its limits, and packs the arguments.
        call: Any = original.bind("plain", option, steps)
        return languages.bind(form, files[form].parent, files[form].stem, call.args)

    def fingerprint() -> str:
        return original.fingerprint() + fingerprints.of_files(set(files.values()))

    ported = original.changed(bind, more_forms=[*original.pricer.more_forms, *files])
    return replace(ported, fingerprint=fingerprint)


def _port_files(name: str) -> dict[str, Path]:
    """Return the file of each port of a pricer, by form."""
    import binotrees

    folder = Path(binotrees.__file__).with_name("ports")
    candidates = {
        form: folder / FILES[languages.FORMS[form]].format(name.replace(".", "_"))
        for form in languages.installed_forms()
    }
    return {form: file for form, file in candidates.items() if file.is_file()}
