"""Count what compiled code executes, and ask LLVM why its busiest loop is not vectorised.

Each block of numba's optimised IR gets a counter just before it becomes machine code. The code is
optimised first, so it is the code that was timed. The hooks are private to numba: where one is
missing, that evidence is left out, and `missing` says why.
"""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from binobench.pricers.runnable import Call
from binobench.profiling import remarks
from binobench.results.evidence import MachineCode

_ENDS_A_BLOCK = re.compile(r"  (br|ret|switch) ")
# ARM's scalable vectors are written <vscale x 2 x double>. They count at their least width.
_ARITHMETIC = re.compile(
    r"= (?:f(?:add|sub|mul|div)[ a-z]*?|[a-z ]*call[ a-z]*?(?= [^@]*@llvm\.fm))"
    r" (?:<(?:vscale x )?(\d+) x )?(?:double|float)"
)
_COSTLY = re.compile(
    r"call .*@(?:llvm\.|__svml_)?(pow|exp|log|lgamma)"
    r"(?:m1|1p|f|\d*)?(?:\.(?:(?:nx)?v(\d+))?f\d+)?\("
)
_ALLOCATES = re.compile(r"call .*@NRT_MemInfo_alloc")


@dataclass
class Module:
    lines: list[str]
    blocks: list[range]  # the lines of each block
    counts: np.ndarray


_modules: list[Module] = []
COUNTS, REMARKS = "counts from compiled code", "LLVM's reasons for not vectorising"
missing: dict[str, str] = {}  # which of those two is unavailable, and why


def install() -> None:
    """Add counters to all code that is compiled from now on, and switch numba's cache off."""
    try:
        import llvmlite.binding as llvm
        from numba.core import caching, codegen

        add_module = codegen.JitEngine.add_module
        add_to_library = codegen.CPUCodeLibrary.add_llvm_module
        _ = caching.Cache.load_overload, caching.Cache.save_overload, llvm.parse_assembly
    except (ImportError, AttributeError) as error:
        missing[COUNTS] = f"this numba lacks a hook that we use ({error})"
        return

    def edited(module: Any, edit: Callable[[str], str], what: str) -> Any:
        try:
            changed = llvm.parse_assembly(edit(str(module)))
        except (RuntimeError, TypeError) as error:
            missing[what] = f"this LLVM cannot read our additions to its code ({error!s:.100})"
            return module
        changed.name = module.name
        return changed

    def add_with_locations(library: Any, module: Any) -> Any:
        return add_to_library(library, edited(module, remarks.with_locations, REMARKS))

    def add_with_counters(engine: Any, module: Any) -> Any:
        return add_module(engine, edited(module, _with_counters, COUNTS))

    try:
        remarks.listen()
        codegen.CPUCodeLibrary.add_llvm_module = add_with_locations
    except (AttributeError, RuntimeError, TypeError) as error:
        missing[REMARKS] = f"this llvmlite cannot ask for them ({error})"
    codegen.JitEngine.add_module = add_with_counters
    caching.Cache.load_overload = caching.Cache.save_overload = lambda *arguments: None


def profile(call: Call) -> tuple[MachineCode, int] | None:
    """Count what one call runs, and the arrays that it allocates, if it runs compiled code."""
    for module in _modules:
        module.counts[:] = 0
    call()
    totals, costly, widths = Counter[str](), Counter[str](), Counter[int]()
    busiest = Counter[tuple[int, int]]()
    for place, module in enumerate(_modules):
        for block in np.flatnonzero(module.counts).tolist():
            runs = int(module.counts[block])
            for line in (module.lines[number] for number in module.blocks[block]):
                totals["instructions"] += runs * (" = phi " not in line)
                totals["arrays"] += runs * bool(_ALLOCATES.search(line))
                if match := _ARITHMETIC.search(line):
                    width = int(match[1] or 1)
                    widths[width] += runs * width
                    busiest[place, block] += runs * (width == 1)
                if match := _COSTLY.search(line):
                    costly[match[1]] += runs * int(match[2] or 1)
    if not totals["instructions"] or COUNTS in missing:
        return None
    scalar = widths.pop(1, 0)
    code = MachineCode(
        totals["instructions"],
        scalar,
        widths.total(),
        max(widths, key=widths.__getitem__, default=1),
        dict(costly),
    )
    if not code.is_vectorised and busiest.total() and REMARKS not in missing:
        place, block = busiest.most_common(1)[0][0]
        code.refusal = _refusal(_modules[place], block)
    return code, totals["arrays"]


def _with_counters(text: str) -> str:
    lines, blocks, start = text.split("\n"), [], 0
    for number, line in enumerate(lines):
        if line and not line.startswith(" "):  # a label, or the head of a function
            start = number + 1
        elif _ENDS_A_BLOCK.match(line):
            blocks.append(range(start, number + 1))
    module = Module(lines, blocks, np.zeros(len(blocks), np.int64))
    _modules.append(module)
    counted = list(lines)
    for index, block in enumerate(blocks):
        counter = f"i64* inttoptr (i64 {module.counts.ctypes.data + 8 * index} to i64*)"
        adds_one = f"  %count.{index} = atomicrmw add {counter}, i64 1 monotonic\n"
        counted[block[-1]] = adds_one + lines[block[-1]]
    return "\n".join(counted)


def _refusal(module: Module, busiest: int) -> str:
    """Return LLVM's remark on the busiest loop, or on the branch that leads into that loop."""
    blocks = [module.lines[block.start : block.stop] for block in module.blocks]
    start = module.blocks[busiest].start
    head = max(number for number in range(start) if module.lines[number].startswith("define "))
    end = module.lines.index("}", head)
    in_function = [
        n for n, block in enumerate(module.blocks) if head < block.start < end and module.counts[n]
    ]
    loop = [n for n in in_function if 4 * module.counts[n] >= module.counts[busiest]]
    before = [n for n in in_function if n < loop[0]][:-4:-1]
    near = [[line for n in loop for line in blocks[n]], *(blocks[n][-1:] for n in before)]
    return remarks.reason_for(module.lines, near)
