"""Hear LLVM's reasons for not vectorising, and tell which loop each is about.

Its remarks have no place unless the code has debug locations, and numba's own would change the
code. So each block gets a bare location of ours, a number, which the optimiser only carries along.
"""

import itertools
import os
import re
import tempfile
from typing import IO

_INSTRUCTION = re.compile(r"  (?:%\S+ = )?(?:tail )?(?:br|call|load|store|f\w+|[is]?cmp|add) ")
_HEADER = """
!llvm.dbg.cu = !{!9000001}
!llvm.module.flags = !{!9000000}
!9000000 = !{i32 2, !"Debug Info Version", i32 3}
!9000001 = distinct !DICompileUnit(language: DW_LANG_C, file: !9000002, emissionKind: NoDebug)
!9000002 = !DIFile(filename: "block", directory: "")
!9000003 = !DISubroutineType(types: !{})
"""

_numbers = itertools.count(9_000_010)
_heard: list[IO[bytes]] = []


def listen() -> None:
    """LLVM writes to the process's error stream, so from now on that goes to a file."""
    import llvmlite.binding as llvm

    _heard.append(tempfile.TemporaryFile())  # noqa: SIM115
    os.dup2(_heard[0].fileno(), 2)
    llvm.set_option("", "--pass-remarks-analysis=loop-vectorize")


def with_locations(text: str) -> str:
    """A module's IR, with each block's instructions marked by a number of their own."""
    if "!llvm.dbg.cu" in text or "!llvm.module.flags" in text:
        return text
    lines, notes, function, block = text.split("\n"), [_HEADER], 0, 0
    for index, line in enumerate(lines):
        if line.startswith("define "):
            function = next(_numbers)
            lines[index] = f"{line.removesuffix('{')}!dbg !{function} {{"
            notes.append(
                f'!{function} = distinct !DISubprogram(name: "f", file: !9000002, type: !9000003, '
                "spFlags: DISPFlagDefinition, unit: !9000001)"
            )
        if line.startswith("define ") or (function and re.match(r"\S+:", line)):
            block = next(_numbers)
            notes.append(f"!{block} = !DILocation(line: {block}, scope: !{function})")
        elif _INSTRUCTION.match(line):
            lines[index] = f"{line}, !dbg !{block}"
    return "\n".join(lines + notes)


def reason_for(module: list[str], near: list[list[str]]) -> str:
    """The last remark on any of these groups of the module's instructions, the nearest first."""
    places = dict(
        re.findall(r"^(!\d+) = (?:distinct )?!DILocation\(line: (\d+)", "\n".join(module), re.M)
    )
    _heard[0].seek(0)
    remarks = re.findall(
        r"block:(\d+):\d+: loop not vectorized: ([^.\n]+)", _heard[0].read().decode()
    )
    for group in near:
        blocks = {
            places.get(found[1]) for line in group if (found := re.search(r"!dbg (!\d+)", line))
        }
        for block, reason in reversed(remarks):  # earlier passes saw the loop unoptimised
            if block in blocks and "already been vectorized" not in reason:
                return reason
    return ""
