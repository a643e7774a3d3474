"""The MAYO and FNUSA corpora (Nejedly et al., 2020): 3-s segments of single contacts.

A recording is one contact's segments in the table's order, with a splice between each two, as
they are not known to be contiguous. Its "seizures" are the pathology class: spikes and HFOs.

A patient is an institution and a number, as in `fnusa-4`. A contact's `anatomy` is its brain
region, which the two hospitals name differently. The BIDS release is read the same way.
"""

import dataclasses
import datetime
import functools
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from eegjax.corpora import anatomy, text
from eegjax.corpora.reading import Artefacts, Reading
from eegjax.corpora.recording import Corpus, Event, Recording, Skipped
from eegjax.errors import UserError
from eegjax.signals.base import Interval, Signal

SECONDS = 3
RATE = 5000
_CHANNEL = "contact"
_HOSPITALS = {"x": "mayo", "y": "fnusa"}  # by the first letter of a segment's id
CATEGORIES = ("powerline", "noise", "pathology", "physiology")
NOTE = "its seizures are the pathology class (spikes and HFOs), in segments that may not adjoin"


@dataclasses.dataclass(frozen=True)
class Segments:
    path: Path
    identity: tuple[object, ...]  # one entry per segment
    load: Callable[[int], np.ndarray]
    hertz: float = RATE
    channels: tuple[str, ...] = (_CHANNEL,)
    warnings: tuple[str, ...] = ()
    start: datetime.datetime | None = None

    @property
    def seconds(self) -> float:
        return float(SECONDS * len(self.identity))

    @functools.cached_property
    def gaps(self) -> tuple[Interval, ...]:
        return tuple((SECONDS * index, SECONDS * index) for index in range(1, len(self.identity)))

    def rate(self, channels: Sequence[int]) -> float:
        return self.hertz

    def read(self, channels: Sequence[int], start: int, stop: int) -> np.ndarray:
        size = round(SECONDS * self.hertz)
        joined = np.concatenate([self.load(i) for i in range(start // size, -(-stop // size))])
        return joined[None, start % size :][:, : stop - start].astype(np.float32)


def recognise(files: Sequence[Path]) -> bool:
    return any(map(_is_table, files)) and any(path.suffix == ".mat" for path in files)


def read(root: Path, files: Sequence[Path], reading: Reading) -> Corpus:
    segments = {path.stem: path for path in files if path.suffix == ".mat"}
    contacts: dict[tuple[str, str], list[text.Row]] = {}
    skipped, listed = [], set()
    for table in filter(_is_table, files):
        for row in text.read_table(table, ["segment_id", "patient_id", "institution", "channel"]):
            if (name := row["segment_id"]) in listed:
                continue
            listed.add(name)
            if _omitted(row, reading.artefacts):
                continue
            if name in segments:
                # Both hospitals number their patients from 0.
                patient = f"{row['institution'].lower()}-{row['patient_id']}"
                contacts.setdefault((patient, row["channel"]), []).append(row)
            else:
                reason = f"it is missing, though {table.name} lists it"
                skipped.append(Skipped(str(table.parent / f"{name}.mat"), reason, _positive(row)))
    unlisted = sorted(segments.keys() - listed)
    skipped += [Skipped(str(segments[name]), "no segments.csv lists it") for name in unlisted]
    recordings = []
    for (patient, contact), rows in contacts.items():
        paths = [segments[row["segment_id"]] for row in rows]
        stamps = tuple((path.name, path.stat().st_mtime_ns) for path in paths)
        signal = Segments(paths[0], stamps, functools.partial(_from_file, paths))
        recordings.append(_recording(f"{patient}_{contact}", patient, contact, signal, rows))
    return Corpus(root, "mayo", tuple(recordings), tuple(skipped), warnings=(NOTE,))


def from_bids(
    whole: Recording, rows: Sequence[text.Row], artefacts: Artefacts = "background"
) -> list[Recording]:
    """The BIDS release joins a patient's segments into one signal; this parts them by contact."""
    contacts: dict[str, list[text.Row]] = {}
    for row in rows:
        if not 0 <= row.seconds("onset") <= whole.signal.seconds - SECONDS + 1e-6:
            raise UserError(f"{row.where}: the segment is outside the signal, which may be cut.")
        if not _omitted(row, artefacts):
            contacts.setdefault(row["source_channel"], []).append(row)
    recordings, labels = [], whole.signal.channels
    for contact, own in contacts.items():
        if contact not in labels and len(labels) > 1:
            raise UserError(f"{own[0].where}: the signal has no channel {contact!r}.")
        channel = labels.index(contact) if contact in labels else 0
        onsets = [row.seconds("onset") for row in own]
        signal = Segments(
            whole.signal.path,
            tuple((whole.signal.identity, channel, onset) for onset in onsets),
            functools.partial(_from_signal, whole.signal, channel, onsets),
            whole.signal.rate([channel]),
        )
        part = _recording(f"{whole.name}_{contact}", whole.patient, contact, signal, own)
        recordings.append(dataclasses.replace(part, subset=whole.subset))
    return recordings


def read_segment(path: Path) -> np.ndarray:
    import scipy.io

    try:
        samples = np.asarray(scipy.io.loadmat(path, variable_names=["data"])["data"], np.float32)
    except Exception as error:  # on a damaged file, SciPy raises every kind
        raise UserError(f"{path} is not a readable segment ({error}). Copy it again.") from None
    if samples.size != SECONDS * RATE:
        raise UserError(f"{path} has {samples.size} samples, not {SECONDS * RATE}. Copy it again.")
    return samples.ravel()


def _is_table(path: Path) -> bool:
    return path.name.lower().endswith("segments.csv")


def _positive(row: text.Row) -> int:
    return int(_category(row) == "pathology")


def _omitted(row: text.Row, artefacts: Artefacts) -> bool:
    return artefacts == "omit" and _category(row) in ("powerline", "noise")


def _category(row: text.Row) -> str:
    """Names outrank numbers, which the authors' code may shift."""
    name = (row["category_name"] or row["label"]).lower().partition("_")[0]
    if not name and row["category_id"] in ("0", "1", "2", "3"):
        name = CATEGORIES[int(row["category_id"])]
    if name not in CATEGORIES:
        raise UserError(f"{row.where}: {name!r} is none of {', '.join(CATEGORIES)}.")
    return name


def _recording(
    name: str, patient: str, contact: str, signal: Segments, rows: Sequence[text.Row]
) -> Recording:
    events = tuple(
        Event(float(SECONDS * index), float(SECONDS), "pathology", "", (_CHANNEL,))
        for index, row in enumerate(rows)
        if _positive(row)
    )
    known = (key for key in ("anatomy", "soz", "electrode_type") if rows[0].has(key))
    # The BIDS release names no institution.
    hospital = rows[0]["institution"].lower() or _HOSPITALS.get(rows[0]["segment_id"][:1], "")
    attributes = {"hospital": hospital, "contact": contact} | {key: rows[0][key] for key in known}
    region = next(filter(None, (anatomy.region(row, "anatomy") for row in rows)), "")
    regions = {_CHANNEL: region} if region else {}
    return Recording(
        name, patient, signal, events, contacts=(_CHANNEL,), attributes=attributes, regions=regions
    )


def _from_file(paths: Sequence[Path], index: int) -> np.ndarray:
    return read_segment(paths[index])


def _from_signal(signal: Signal, channel: int, onsets: Sequence[float], index: int) -> np.ndarray:
    rate = signal.rate([channel])
    start = round(onsets[index] * rate)
    return np.asarray(signal.read([channel], start, start + round(SECONDS * rate))[0])
