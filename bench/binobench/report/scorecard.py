"""The verdicts as tables. Speed claims, printed values and misprints are kept apart."""

from collections.abc import Iterator
from typing import NamedTuple

from binobench.analysis import causes, queries
from binobench.analysis.causes import Cause
from binobench.analysis.verdicts import Tally, Verdict, score
from binobench.report import cells
from binobench.report.explanation import evidence_table
from binobench.results.descriptions import AnyClaim, Speed
from binobench.results.model import Run
from binobench.table import Cell, Table


class InBothForms(NamedTuple):
    plain: Verdict
    jit: Verdict


class ClaimEvidence(NamedTuple):
    id: str
    claim: AnyClaim
    table: Table
    notes: list[str]
    causes: dict[str, Cause]  # by form
    counts: Table | None


def paired(verdicts: list[Verdict], kind: str, paper: str = "") -> list[InBothForms]:
    """Return each claim of this kind that was run."""
    pairs = map(InBothForms, verdicts[::2], verdicts[1::2])
    own = [
        pair for pair in pairs if pair.plain.kind == kind and paper in ("", pair.plain.claim.paper)
    ]
    return [pair for pair in own if {pair.plain.verdict, pair.jit.verdict} != {"not run"}]


def counts(run: Run, verdicts: list[Verdict]) -> Table:
    def cell(tally: Tally) -> Cell:
        detail = f"{tally.too_close} too close" if tally.too_close else ""
        return Cell(str(tally), detail=detail) if tally.total else Cell()

    records = []
    for paper, section in run.sections.items():
        own = score(verdicts, paper)
        if any(tally.total for tally in own):
            records.append(
                {
                    "Paper": Cell(section.title, link=f"paper-{paper}"),
                    "Same winner": cell(own.races),
                    "Same margin": cell(own.margins),
                    "Bound holds": cell(own.bounds),
                    "Same winner under numba": cell(own.races_under_numba),
                    "Printed values": cell(own.printed_values),
                }
            )
    title = (
        "Each paper's score. The same margin means within a factor of two. A result that is too "
        "close to call earns no point"
    )
    return Table.of("verdicts", title, records, about="Each paper's own options.")


def claim_id(claim: AnyClaim) -> str:
    return f"claim-{claim.id.replace('/', '-')}"


def ideas(verdicts: list[Verdict], paper: str) -> list[InBothForms]:
    """Return one claim about speed for each idea: the one that is scored, or else its first."""
    by_idea = queries.grouped(paired(verdicts, "speed", paper), lambda pair: pair.plain.idea)
    return [max(own, key=lambda pair: pair.plain.is_scored) for own in by_idea.values()]


def speed_claims(verdicts: list[Verdict], paper: str) -> Table:
    records = []
    for pair in ideas(verdicts, paper):
        claim = pair.plain.claim
        record = {"Claim": Cell(claim.statement, detail=_setting(claim), link=claim_id(claim))}
        record["Paper"] = _published(pair.plain)
        for verdict in pair:
            ours = _ours(verdict)
            is_thin = verdict.ratio and verdict.ratio.is_thin
            record[f"Ours, {verdict.form}"] = ours if is_thin else ours._replace(detail="")
            record[f"{verdict.form} verdict"] = _verdict(verdict)
        records.append(record)
    title = "Each ratio is the time before the change over the time after it"
    return Table.of(f"{paper}-claims", title, records, is_wordy=True)


def differences(run: Run, verdicts: list[Verdict], paper: str) -> list[tuple[Cause, Verdict]]:
    """Give the cause for each idea that fails its score, or has another winner in either form."""
    return [
        (causes.why(run, verdict), verdict)
        for pair in ideas(verdicts, paper)
        for verdict in pair
        if verdict.ratio and verdict.verdict not in ("holds", "too close")
        if verdict.is_scored or verdict.same_winner == "no"
    ]


def evidence(run: Run, verdicts: list[Verdict], paper: str) -> Iterator[ClaimEvidence]:
    for pair in paired(verdicts, "speed", paper):
        claim, id = pair.plain.claim, claim_id(pair.plain.claim)
        ran = [verdict for verdict in pair if verdict.verdict != "not run"]
        records = [
            {
                "Form": Cell(each.form),
                "Paper": _published(each),
                "Ours": _ours(each),
                "Verdict": _verdict(each, True),
            }
            for each in ran
        ]
        found = (
            causes.evidence_for(run, c.variant, c.form, c.steps) for each in ran for c in each.cases
        )
        counted = {f"{each.variant} ({each.form})": each for each in found if each}
        title = "What each program does in one call"
        yield ClaimEvidence(
            id,
            claim,
            Table.of(f"{id}-ratios", "The paper's figure, and ours", records),
            list(dict.fromkeys(each.note for each in ran if each.note)),
            {each.form: cause for each in ran if (cause := causes.why(run, each)).text},
            evidence_table(dict(counted), f"{id}-counts", title) if counted else None,
        )


def values(verdicts: list[Verdict], paper: str) -> Table:
    records = []
    for plain, jit in paired(verdicts, "value", paper):
        for check, compiled in zip(plain.checks, jit.checks, strict=False):
            verdict = "holds" if check.agrees else "differs"
            records.append(
                {
                    "Quantity": Cell(
                        check.quantity, detail=f"{plain.claim.where}: {plain.claim.statement}"
                    ),
                    "Paper": Cell(check.published),
                    "Ours, plain": Cell(check.measured),
                    "Ours, jit": Cell(
                        "the same" if compiled.measured == check.measured else compiled.measured
                    ),
                    "Verdict": Cell(verdict, style=verdict),
                }
            )
    records.sort(key=lambda record: record["Verdict"].text == "holds")
    return Table.of(
        f"{paper}-values", "Printed values and statements, any that differ first", records
    )


def misprints(verdicts: list[Verdict], paper: str) -> Table:
    records = [
        {
            "As printed": Cell(plain.claim.statement, detail=plain.claim.where),
            "Quantity": Cell(check.quantity),
            "Paper": Cell(check.published),
            "Ours": Cell(check.measured),
        }
        for plain, _ in paired(verdicts, "misprint", paper)
        for check in plain.checks
        if not check.agrees
    ]
    title = "Misprints and slips, which count neither for nor against the paper"
    return Table.of(f"{paper}-misprints", title, records, is_wordy=True)


def _setting(claim: AnyClaim) -> str:
    """Say which system and size a claim is about, where its paper has several systems."""
    if not (isinstance(claim, Speed) and claim.system):
        return ""
    return f"in {claim.system}; ours is at M = {claim.slow[0][1]:,}"


def _published(verdict: Verdict) -> Cell:
    claim = verdict.claim
    if isinstance(claim, Speed):
        return Cell(verdict.published, float(claim.ratio), unit="ratio", facts={"rule": claim.rule})
    return Cell(verdict.published)


def _ours(verdict: Verdict) -> Cell:
    if not verdict.ratio:
        return Cell(verdict.measured)
    is_settled = all(map(queries.is_settled, verdict.cases))
    return cells.ratio_cell(verdict.ratio)._replace(
        facts={"settled": "yes" if is_settled else "no"}
    )


def _verdict(verdict: Verdict, in_full: bool = False) -> Cell:
    text = verdict.wording if in_full else verdict.verdict
    return Cell(text, detail="scored" if verdict.is_scored else "", style=verdict.verdict)
