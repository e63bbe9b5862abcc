"""Find a user's pricers in one version, and pair them with those of another."""

import contextlib
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from binobench.errors import Absent, CaseError, NoPricer, UsageError
from binobench.gate.copies.renames import Renames, definitions
from binobench.gate.copies.version import Version
from binobench.users import examination, locations
from binobench.users.loading import sources
from binobench.users.locations import Location
from binobench.workers.worker import Worker


@dataclass
class Listing:
    pricers: list[Location] = field(default_factory=list)  # each names a function, or has a call
    others: list[Location] = field(default_factory=list)  # the functions beside them
    unreadable: dict[Location, CaseError] = field(default_factory=dict)  # files that would not load

    def add_file(self, place: Location, worker: Worker) -> None:
        try:
            found = worker.call(examination.candidates, place, False)
        except (NoPricer, Absent):
            return
        except CaseError as error:
            self.unreadable[place] = error
            return
        self.pricers += [Location(place.where, name, is_named=False) for name in found.pricers]
        self.others += [Location(place.where, name) for name in found.other_functions]


def inside(repository: Path, asked: Location) -> Location:
    """Make any path relative to this folder, so that each version has its own file there."""
    where = asked.where
    is_dotted = all(part.isidentifier() for part in where.split("."))
    if (
        is_dotted
        and not Path(where).exists()
        and Path(where).suffix.lower() not in sources.CALLABLE
    ):
        return asked  # a module
    path = Path(where).resolve()
    if not path.is_relative_to(repository):
        raise UsageError(f"{where} is outside this repository, so it has no other version")
    return replace(asked, where=Path(os.path.relpath(path)).as_posix())


def files_in(version: Version, asked: Sequence[Location]) -> list[Location]:
    """It changes the current folder for a moment, so call it from the main thread only."""
    found: list[Location] = []
    with contextlib.chdir(version.cwd):
        for each in asked:
            with contextlib.suppress(locations.NoFiles):
                found += locations.expanded(each)
    return locations.labelled(found)


def followed(place: Location, source: Version, target: Version) -> Location:
    """Return where a place of one version is in another, by way of any rename."""
    return (
        place
        if source is target
        else Renames(source.root, target.root, source.folder).follow(place)
    )


def is_there(place: Location, version: Version) -> bool:
    """Whether its file defines the function, be that a pricer or not."""
    return place.target.partition(".")[0] in definitions(version.cwd / place.where)


def paired(
    base: Version, old: list[Location], head: Version, new: list[Location]
) -> list[tuple[Location | None, Location | None]]:
    """Pair each of the base's pricers with what it has become. A lone one is added or removed."""

    def key(place: Location) -> tuple[str, str, str]:
        return place.where, place.target, place.call

    left = {key(place): place for place in new}
    pairs: list[tuple[Location | None, Location | None]] = []
    gone = []
    for place in old:
        there = followed(place, base, head)
        if key(there) in left or is_there(there, head):
            pairs.append((place, left.pop(key(there), there)))
        else:
            gone.append(place)

    for place in list(gone):  # moved to another file; or the one that came as the one other went
        alike = [each for each in left.values() if each.target == place.target and not each.call]
        if not alike and len(gone) == len(left) == 1:
            alike = list(left.values())
        if alike:
            pairs.append((place, left.pop(key(alike[0]))))
            gone.remove(place)
    return [*pairs, *((place, None) for place in gone), *((None, place) for place in left.values())]
