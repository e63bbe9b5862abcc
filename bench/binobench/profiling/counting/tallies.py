"""Add up the counts by line: as an interpreter runs the code, and as numba compiles it.

The rule for numba has two parts. Scalar work that does not change within a loop is done once. An
array expression makes one pass over its arrays, and only its costly functions add to that pass.
"""

import linecache
from collections import defaultdict

from binobench.profiling.counting.rewriting import Site
from binobench.results.evidence import CountedLine, Tally

Totals = dict[tuple[int, str], tuple[int, int]]  # (calls, elements), by site and row

_PART_OF_A_PASS = {"scale", "add", "maximum", "convert"}
_COSTLY = {"divide", "power", "exp", "log"}


def by_line(sites: list[Site], totals: Totals) -> list[CountedLine]:
    lines: dict[tuple[str, int], CountedLine] = {}

    def line_of(site: int) -> CountedLine:
        place = sites[site].file, sites[site].line
        return lines.setdefault(place, CountedLine(*place, linecache.getline(*place).strip(), {}))

    for (site, row), total in sorted(totals.items()):
        _add(line_of(site).operations, row, total)
    for site in {site for (site, _), (_, elements) in totals.items() if elements}:
        _add(line_of(site).operations, "switch", (1, 0))
    for (site, row), total in sorted(_compiled(sites, totals).items()):
        _add(line_of(site).compiled, row, total)
    return list(lines.values())


def _compiled(sites: list[Site], totals: Totals) -> Totals:
    remaining: Totals = {}
    expressions: dict[int, Totals] = defaultdict(dict)
    for (site, row), (calls, elements) in totals.items():
        if row in _PART_OF_A_PASS | _COSTLY:
            expressions[sites[site].expression][site, row] = calls, elements
        if row not in _PART_OF_A_PASS:
            is_hoisted = sites[site].is_invariant and not elements and row != "iteration"
            remaining[site, row] = (1, 0) if is_hoisted else (calls, elements)
    for root, fused in expressions.items():
        name = "scale"
        if any(row == "add" for _, row in fused):  # it reads more than one array
            name = "add" if len(fused) == 1 else "fused"
        remaining[root, name] = max(fused.values())
    return remaining


def _add(tally: Tally, row: str, total: tuple[int, int]) -> None:
    calls, elements = tally.get(row, (0, 0))
    tally[row] = calls + total[0], elements + total[1]
