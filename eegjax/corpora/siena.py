"""The Siena Scalp EEG Database, whose seizures are typed in as times of day.

Times count from the start in the EDF header, or from the list's if only that puts the seizure
inside the file. Misspelt file names are corrected. An electrical onset outranks a clinical one.
With a warning, the first of two listed ends is used, and an end that overshoots the file by its
hour is read an hour earlier. A patient's type applies to all their seizures: IAS is cpsz, WIAS is
spsz and FBTC is tcsz.
"""

import functools
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from eegjax.corpora import text
from eegjax.corpora.files import losing, read_each
from eegjax.corpora.reading import Reading
from eegjax.corpora.recording import Corpus, Event, Recording, Skipped, labelled
from eegjax.errors import UserError
from eegjax.signals import clock
from eegjax.signals.base import Signal
from eegjax.signals.edf import open_edf

_LIST = re.compile(r"seizures-list-PN\d+\.txt", re.IGNORECASE)
_LINE = re.compile(r"\s*(file name|(?:registration |seizure )?(?:start|end) time)\s*:?(.*)", re.I)
_TIME = re.compile(r"(?<!\d)([01]?\d|2[0-4])[.:]([0-5]\d)[.:]([0-5]\d)(?!\d)(\(ELECTRIC)?", re.I)
_TYPES = {"IAS": "cpsz", "WIAS": "spsz", "FBTC": "tcsz"}


class Listed(NamedTuple):
    """One seizure. Times are seconds after midnight."""

    file: str
    registration: float | None
    start: float
    end: float
    doubt: str = ""


def recognise(files: Sequence[Path]) -> bool:
    return any(_LIST.fullmatch(path.name) for path in files)


def read(root: Path, files: Sequence[Path], reading: Reading) -> Corpus:
    listed: dict[Path, list[Listed]] = {}
    for path in files:
        for seizure in read_list(path) if _LIST.fullmatch(path.name) else []:
            listed.setdefault(path.parent / seizure.file, []).append(seizure)
    tables = (folder / "subject_info.csv" for folder in (root, root.parent))
    info = next((table for table in tables if table.exists()), None)
    rows = text.read_table(info, ["patient_id", "seizure"]) if info else []
    participants = {row["patient_id"]: row.cells for row in rows}
    edfs = [path for path in files if path.suffix.lower() == ".edf"]
    recordings, skipped = read_each(
        edfs, functools.partial(_recording, listed, participants, reading)
    )
    absent = (
        Skipped(str(path), "it is missing, though its seizure list names it", len(seizures))
        for path, seizures in listed.items()
        if path not in edfs
    )
    return Corpus(root, "siena", recordings, (*skipped, *absent), participants)


def read_list(path: Path) -> list[Listed]:
    """A file's name and start hold for every seizure until the next name."""
    seizures, file, registration, start = [], "", None, None
    for number, line in enumerate(text.read_text(path).split("\n"), 1):
        if not (match := _LINE.fullmatch(" ".join(line.split()))):
            continue
        key, value, where = match[1].lower(), match[2].strip(), f"{path}, line {number}"
        if key == "file name":
            if (name := _file_name(value)) != file:
                file, registration = name, None
        elif key == "registration start time":
            registration = _times(value, where)[0]
        elif key.endswith("start time"):
            if start is not None:
                raise UserError(f"{where}: the seizure before this one has no end time. Add it.")
            start = _times(value, where)[0]
        elif not key.startswith("registration"):
            if start is None or not file:
                raise UserError(f"{where}: this seizure has no file name or start time. Add it.")
            end, *others = _times(value, where)
            doubt = f"of the ends {value!r}, the first is used" if others else ""
            seizures.append(Listed(file, registration, start, end, doubt))
            start = None
    if start is not None or not seizures:
        raise UserError(f"{path} stops before a seizure's end time. Restore it from PhysioNet.")
    return seizures


def _file_name(listed: str) -> str:
    """The lists have PNO6-1 for PN06-1, and PN01 or PN11- for a patient's only file."""
    stem = listed.upper().replace(" ", "").removesuffix(".EDF").replace("PNO", "PN0").rstrip("-")
    return f"{stem}.edf" if "-" in stem else f"{stem}-1.edf"


def _times(value: str, where: str) -> list[float]:
    """The times on a line; only the electrical onset where one is given."""
    found = _TIME.findall(re.sub(r"(?<=[.:]\d\d)\s+(?=\d)", ";", value).replace(" ", ""))
    if not found:
        raise UserError(f"{where}: {value!r} is not a time of day such as 19.58.36.")
    found = [time for time in found if time[3]] or found
    return [
        int(hour) * 3600.0 + int(minute) * 60 + int(second) for hour, minute, second, _ in found
    ]


def _recording(
    listed: Mapping[Path, list[Listed]],
    participants: Mapping[str, Mapping[str, str]],
    reading: Reading,
    path: Path,
) -> Recording:
    if path not in listed:
        raise UserError("no Seizures-list file names it, so its seizures are unknown")
    patient = path.stem.partition("-")[0]
    label = participants.get(patient, {}).get("seizure") or "seizure"
    events, warnings = [], []
    with losing(len(listed[path])):
        signal = open_edf(path, reading.units)
        for seizure in listed[path]:
            onset, duration, notes = _place(seizure, signal)
            events.append(Event(onset, duration, label, _TYPES.get(label.upper().rstrip("."), "")))
            warnings += [f"the seizure at {onset:g} s: {note}" for note in notes if note]
    return labelled(path.stem, patient, signal, events, None, warnings)


def _place(seizure: Listed, signal: Signal) -> tuple[float, float, list[str]]:
    """Onset, duration and doubts. The header's clock outranks the list's if the seizure fits."""
    starts = {"header": clock.time_of_day(signal.start), "list": seizure.registration}
    onsets = {k: clock.since(v, seizure.start) for k, v in starts.items() if v is not None}
    if not onsets:
        raise UserError("neither its header nor its seizure list says when it starts")
    source = min(onsets, key=lambda key: onsets[key] >= signal.seconds)
    onset, duration = onsets[source], clock.since(seizure.start, seizure.end)
    notes = [seizure.doubt]
    if len(set(onsets.values())) > 1:
        notes.append(f"header and list disagree on the recording's start; the {source}'s is used")
    if duration > 3600 and onset + duration - 3600 <= signal.seconds < onset + duration:
        duration -= 3600
        notes.append("its listed end follows the recording's, and is read as an hour earlier")
    return onset, duration, notes
