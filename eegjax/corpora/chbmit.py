"""The CHB-MIT Scalp EEG Database.

Seizures come from the summaries, and a file whose declared count differs from its listed times is
skipped. `RECORDS-WITH-SEIZURES` and the `.seizures` files are not read. Files that chb24's summary
omits are taken as seizure-free, with a warning; in other cases they are skipped.
"""

import dataclasses
import functools
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from eegjax.corpora import text
from eegjax.corpora.files import losing, read_each
from eegjax.corpora.reading import Reading
from eegjax.corpora.recording import Corpus, Event, Recording, Skipped, labelled
from eegjax.errors import UserError
from eegjax.signals.edf import open_edf

_SUMMARY = re.compile(r"(chb\d+)-summary\.txt", re.IGNORECASE)
_CASE = re.compile(r"chb\d+", re.IGNORECASE)
_BOUND = re.compile(r"seizure( \d+)? (start|end) time")


@dataclasses.dataclass
class Entry:
    """What a summary says about one file."""

    declared: int | None = None
    starts: list[float] = dataclasses.field(default_factory=list)
    ends: list[float] = dataclasses.field(default_factory=list)

    def events(self) -> list[Event]:
        if not self.declared == len(self.starts) == len(self.ends):
            raise UserError(
                f"its summary counts {self.declared} seizures and gives {len(self.starts)} starts "
                f"and {len(self.ends)} ends; restore the summary"
            )
        pairs = zip(self.starts, self.ends, strict=True)
        return [Event(start, end - start, "seizure") for start, end in pairs]


def person(case: str) -> str:
    """Case chb21 is chb01, recorded again 1.5 years later."""
    return "chb01" if case.lower() == "chb21" else case


def recognise(files: Sequence[Path]) -> bool:
    return any(_SUMMARY.fullmatch(path.name) for path in files)


def read(root: Path, files: Sequence[Path], reading: Reading) -> Corpus:
    entries = {
        path.parent / name: entry
        for path in files
        if _SUMMARY.fullmatch(path.name)
        for name, entry in read_summary(path).items()
    }
    edfs = {path for path in files if path.suffix.lower() == ".edf"}
    recordings, skipped = read_each(sorted(edfs), functools.partial(_recording, entries, reading))
    absent = (
        Skipped(str(path), "it is missing, though its summary lists it", len(entry.starts))
        for path, entry in entries.items()
        if path not in edfs
    )
    info = root / "SUBJECT-INFO"
    rows = text.read_table(info, ["case", "gender"]) if info.exists() else []
    participants = {row["case"]: row.cells for row in rows}
    return Corpus(root, "chbmit", recordings, (*skipped, *absent), participants)


def read_summary(path: Path) -> dict[str, Entry]:
    """Each listed file's entry. Clock times and channel lists are left to the EDF headers."""
    entries: dict[str, Entry] = {}
    entry = None
    for number, line in enumerate(text.read_text(path).split("\n"), 1):
        key, _, value = line.partition(":")
        key, value, where = " ".join(key.lower().split()), value.strip(), f"{path}, line {number}"
        if key == "file name":
            entry = entries[value] = Entry()
        elif entry is not None and key == "number of seizures in file":
            entry.declared = round(text.seconds(value, where))
        elif entry is not None and (bound := _BOUND.fullmatch(key)):
            (entry.starts if bound[2] == "start" else entry.ends).append(text.seconds(value, where))
    if not entries:
        raise UserError(f"{path} has no 'File Name:' line. Restore it from PhysioNet.")
    return entries


def _recording(entries: Mapping[Path, Entry], reading: Reading, path: Path) -> Recording:
    named = _CASE.match(path.name)
    case = named[0].lower() if named else path.parent.name
    entry, warnings = entries.get(path), []
    if entry is None:
        if case != "chb24" or Path(f"{path}.seizures").exists():
            raise UserError(f"{case}-summary.txt does not list it, so its seizures are unknown")
        entry = Entry(0)
        warnings.append(
            "taken as seizure-free: the summary of chb24 lists only files with seizures"
        )
    with losing(max(entry.declared or 0, len(entry.starts))):
        signal = open_edf(path, reading.units)
        return labelled(path.stem, person(case), signal, entry.events(), None, warnings)
