"""The studies: what to time, and what each paper claims. Add a study to its paper's `PAPER`."""

from binobench.studies import beyond, breen, causes, cheong, gilli, higham, kandilarov, runtimes
from binobench.studies.study import Recomputed

_PARTS = (
    higham.PAPER,
    kandilarov.PAPER,
    cheong.PAPER,
    breen.PAPER,
    gilli.PAPER,
    runtimes.PART,
    causes.PART,
    *beyond.PARTS,
)

SECTIONS = {part.name: part.section for part in _PARTS}
STUDIES = {study.name: study for part in _PARTS for study in part.studies}
CLAIMS = [study.record_of(claim) for study in STUDIES.values() for claim in study.claims]
RECOMPUTED = {
    study.record_of(claim).id: claim
    for study in STUDIES.values()
    for claim in study.claims
    if isinstance(claim, Recomputed)
}
