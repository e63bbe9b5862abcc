"""What to time and what each paper claimed. To add a study, add it to a file's `STUDIES`."""

from binobench.studies import beyond, breen, cheong, gilli, higham, kandilarov
from binobench.studies.study import Printed

PAPERS = {
    "higham": "Higham",
    "kandilarov": "Kandilarov and Georgiev",
    "cheong": "Cheong",
    "breen": "Breen",
    "gilli": "Gilli and Schumann",
}
_FILES = (higham, kandilarov, cheong, breen, gilli, beyond)

CITATIONS = {name: file.CITATION for name, file in zip(PAPERS, _FILES, strict=False)}
STUDIES = {study.name: study for file in _FILES for study in file.STUDIES}


def printed_claims() -> dict[str, Printed]:
    return {
        f"{study.name}/{claim.key}": claim
        for study in STUDIES.values()
        for claim in study.claims
        if isinstance(claim, Printed)
    }
