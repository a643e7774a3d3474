"""Where each recording's results go, and what they may replace there."""

import collections
import dataclasses
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from eegjax.errors import UserError
from eegjax.inference.edf_annotations import SUFFIX, is_detections
from eegjax.signals.formats import stem

Layout = Literal["flat", "bids"]
_ENTITIES = re.compile(r"(sub-[^_]+)(?:_(ses-[^_]+))?")


@dataclasses.dataclass(frozen=True)
class Outputs:
    """One recording's files."""

    name: str
    events: Path
    probabilities: Path
    channel_map: Path
    page: Path
    annotations: Path

    @classmethod
    def of(cls, recording: Path, folder: Path, name: str) -> "Outputs":
        # EDF+ has a derived file's name begin with the whole of its recording's.
        whole = name + stem(recording).removeprefix(_name(recording))
        return cls(
            name,
            events=folder / f"{name}_events.tsv",
            probabilities=folder / f"{name}_probabilities.csv",
            channel_map=folder / f"{name}_channel_map.csv",
            page=folder / f"{name}.html",
            annotations=folder / f"{whole}{SUFFIX}",
        )

    def check_free(self) -> None:
        """Only predictions are replaced: a BIDS corpus's labels have the very name of `events`."""
        foreign = [] if self.probabilities.exists() else [self.events, self.page, self.channel_map]
        foreign += [] if is_detections(self.annotations) else [self.annotations]
        for path in filter(Path.exists, foreign):
            raise UserError(f"{path} is not a prediction and would be lost; choose another --out")


def outputs_of(files: Sequence[Path], out: Path, layout: Layout) -> dict[Path, Outputs | UserError]:
    """Each recording's files, or why the layout has no place for them."""
    if layout == "flat":
        return {path: Outputs.of(path, out, name) for path, name in _names(files).items()}
    folders = {path: _bids_folder(path) for path in files}
    places = {path: f"{folder}/{_name(path)}".casefold() for path, folder in folders.items()}
    sharing = collections.defaultdict(list)
    for path, place in places.items():
        sharing[place].append(path)
    found: dict[Path, Outputs | UserError] = {}
    for path, folder in folders.items():
        if folder is None:
            found[path] = UserError(
                "neither its name nor a folder above it starts with sub-, so it has no place in "
                "a BIDS tree; leave out --layout bids"
            )
        elif rivals := [other for other in sharing[places[path]] if other != path]:
            found[path] = UserError(
                f"{rivals[0]} has the same place in a BIDS tree; give each its own --out"
            )
        else:
            found[path] = Outputs.of(path, out / folder, _name(path))
    return found


def is_derived(path: Path, root: Path) -> bool:
    """Whether it is in a folder below `root` that BIDS keeps for other things than raw data."""
    return not {"derivatives", "sourcedata", "code"}.isdisjoint(path.relative_to(root).parts[:-1])


def subject_of(path: Path) -> str:
    """Such as sub-01, for a file with a BIDS name; otherwise nothing."""
    named = _ENTITIES.match(stem(path))
    return named[1] if named else ""


def _bids_folder(path: Path) -> Path | None:
    """The recording's folder from its subject's on, which is where SzCORE's scorer looks."""
    parts, named = path.absolute().parent.parts, _ENTITIES.match(stem(path))
    for index, part in reversed(list(enumerate(parts))):
        subject = part == named[1] if named else part.startswith("sub-")
        if subject and ".." not in parts[index:]:
            return Path(*parts[index:])
    if not named:
        return None
    return Path(*filter(None, named.groups()), "ieeg" if stem(path).endswith("_ieeg") else "eeg")


def _name(path: Path) -> str:
    return stem(path).removesuffix("_eeg").removesuffix("_ieeg")


def _names(files: Sequence[Path]) -> dict[Path, str]:
    """A name for each file's outputs; files that share one get their folder's name, or a number."""
    plain = {path: _name(path) for path in files}
    counts = collections.Counter(name.casefold() for name in plain.values())
    names, taken = {}, {name for name, count in counts.items() if count == 1}
    for path, name in plain.items():
        if counts[name.casefold()] > 1:
            base = f"{path.parent.resolve().name}_{name}"
            numbered = (base, *(f"{base}_{number}" for number in range(2, len(files) + 2)))
            name = next(option for option in numbered if option.casefold() not in taken)
            taken.add(name.casefold())
        names[path] = name
    return names
