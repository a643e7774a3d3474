"""The brain region of each channel, from a table of channels or electrodes.

The column `name` may also be called channel, channel_name, contact, electrode or label. `region`
may be brain_region, anatomy, anat, anatomical_label, anatomical_location, ind_region, aal,
aal_label, desikan_killiany, destrieux_label_text or location. Each list is in order of preference.
Of several tables, the nearest that gives the recording any region is used.

Case and white space do not matter in a region; a blank, `n/a` or `Unknown` means none. `LA1`
matches the channel `POL LA01-Ref`, and a pair such as `LA1-LA2` with no region of its own takes its
first contact's. A table that cannot be read, puts a contact in two regions or matches no channel
gives a warning and no regions.
"""

import dataclasses
import functools
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from eegjax.corpora import text
from eegjax.corpora.recording import Recording
from eegjax.errors import UserError
from eegjax.signals.formats import stem

_TABLE = re.compile(r"(?:(.*)[_ -])?(?:channels|electrodes)\.(?:csv|tsv|txt)", re.IGNORECASE)
# Both in order of preference.
_NAME_COLUMNS = ("name", "channel", "channel_name", "contact", "electrode", "label")
_REGION_COLUMNS = (
    *("region", "brain_region", "anatomy", "anat", "anatomical_label", "anatomical_location"),
    *("ind_region", "aal", "aal_label", "desikan_killiany", "destrieux_label_text", "location"),
)
_PATIENT_COLUMNS = ("patient_id", "subject", "subject_id", "participant", "participant_id")
_COLUMNS = {name: name for name in (*_NAME_COLUMNS, *_REGION_COLUMNS)}
_COLUMNS |= dict.fromkeys(_PATIENT_COLUMNS, "patient")
_DECORATION = re.compile(r"^(i?eeg|seeg|ecog|pol)[ _:]+|-ref$|[ _]|(?<!\d)0+(?=\d)")


def is_table(path: Path) -> bool:
    return _TABLE.fullmatch(path.name) is not None


def region(row: text.Row, column: str) -> str:
    """One spelling for each region; empty for none, which FreeSurfer calls Unknown."""
    name = " ".join(row[column].casefold().split())
    return name if row.has(column) and name != "unknown" else ""


def with_regions(recordings: Sequence[Recording], files: Sequence[Path]) -> tuple[Recording, ...]:
    """Each recording with the regions of the nearest table among `files` that gives it any.

    Most methods need no regions, so a faulty table is only a warning.
    """
    tables: dict[Path, list[Path]] = {}
    for path in sorted(filter(is_table, files), key=lambda path: -len(_entities(path))):
        tables.setdefault(path.parent, []).append(path)
    read, doubts = functools.cache(read_table), functools.cache(text.encoding_warnings)

    def placed(recording: Recording) -> Recording:
        regions: dict[str, str] = {}
        notes = []
        for path in _applicable(recording, tables):
            try:
                listed = _of_patient(read(path), recording.patient)
            except UserError as error:
                notes.append(f"brain regions are not read: {error}")
                break
            if regions := _matched(recording.signal.channels, listed):
                notes += doubts(path)
                break
            notes += [f"{path.name} gives a region to none of its channels"] * bool(listed)
        warnings = (*recording.warnings, *notes)
        return dataclasses.replace(recording, regions=regions, warnings=warnings)

    return tuple(map(placed, recordings))


def read_table(path: Path) -> dict[str, dict[str, str]]:
    """Patient (empty for anyone), then contact, then region, from one column of regions."""
    rows, names = _named_rows(path)
    column = next((key for key in _REGION_COLUMNS if any(region(row, key) for row in rows)), None)
    listed: dict[str, dict[str, str]] = {}
    for row in rows:
        if column and (name := region(row, column)):
            if not row[names]:
                raise UserError(f"{row.where} gives a region to no contact. Fill in its {names}.")
            own = listed.setdefault(_person(row["patient"]), {})
            if own.setdefault(_contact(row[names]), name) != name:
                raise UserError(
                    f"{row.where}: {row[names]} is in two regions. Keep one row, or add a patient "
                    "column."
                )
    return listed


def _named_rows(path: Path) -> tuple[list[text.Row], str]:
    """The table's rows, and the column that names their contacts."""
    for column in _NAME_COLUMNS:
        try:
            return text.read_table(path, [column], _COLUMNS), column
        except text.NoHeaderError:
            continue
    raise UserError(f"{path} has no header line with the columns name and region. Add one.")


def _entities(table: Path) -> set[str]:
    """The parts of a table's name that say whose it is. A space concerns only its coordinates."""
    parts = _TABLE.sub(r"\1", table.name).casefold().split("_")
    return {part for part in parts if part and not part.startswith("space-")}


def _applicable(recording: Recording, tables: Mapping[Path, list[Path]]) -> Iterator[Path]:
    """By BIDS's inheritance, nearest first: tables named only for the recording or its patient."""
    path = recording.signal.path
    own = set(f"{stem(path)}_{recording.patient}".casefold().split("_"))
    for folder in path.parents:
        yield from (table for table in tables.get(folder, []) if _entities(table) <= own)


def _of_patient(listed: Mapping[str, dict[str, str]], patient: str) -> dict[str, str]:
    return listed.get("", {}) | listed.get(_person(patient), {})


def _matched(channels: Sequence[str], listed: Mapping[str, str]) -> dict[str, str]:
    """A pair with no row of its own takes its first contact's region."""
    regions = {}
    for label in channels:
        parts = _contact(label).split("-")
        # A contact's own name may hold a hyphen.
        heads = ("-".join(parts[:count]) for count in range(len(parts), 0, -1))
        if found := next((listed[head] for head in heads if head in listed), None):
            regions[label] = found
    return regions


def _contact(label: str) -> str:
    """`la1` for `POL LA01-Ref`."""
    return _DECORATION.sub("", label.strip().casefold().replace("’", "'").replace("–", "-"))


def _person(name: str) -> str:
    return name.casefold().removeprefix("sub-")
