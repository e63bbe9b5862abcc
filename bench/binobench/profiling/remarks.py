"""Collect LLVM's reasons for not vectorising, and find the loop that each one is about.

A remark has a location only if the code has debug information, and numba's debug mode changes the
code. So we label each block with a number as its location, which does not affect the optimiser.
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
_logs: list[IO[bytes]] = []


def listen() -> None:
    """Switch on LLVM's remarks, and redirect standard error, where they appear, to a file."""
    import llvmlite.binding as llvm

    _logs.append(tempfile.TemporaryFile())  # noqa: SIM115
    os.dup2(_logs[0].fileno(), 2)
    llvm.set_option("", "--pass-remarks-analysis=loop-vectorize")


def with_locations(text: str) -> str:
    """Return a module's IR with each block's instructions labelled by the block's number."""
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
    """Return the last remark on the first of these groups of instructions that has one."""
    places = dict(
        re.findall(r"^(!\d+) = (?:distinct )?!DILocation\(line: (\d+)", "\n".join(module), re.M)
    )
    _logs[0].seek(0)
    remarks = re.findall(
        r"block:(\d+):\d+: loop not vectorized: ([^.\n]+)", _logs[0].read().decode()
    )
    for group in near:
        blocks = {
            places.get(match[1]) for line in group if (match := re.search(r"!dbg (!\d+)", line))
        }
        for block, reason in reversed(remarks):  # earlier passes saw the loop unoptimised
            if block in blocks and "already been vectorized" not in reason:
                return reason
    return ""
