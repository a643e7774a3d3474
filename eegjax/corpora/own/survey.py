"""What else a folder of recordings holds: tables that are read, and files that are not."""

import dataclasses
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from eegjax.corpora import anatomy, labels, text
from eegjax.corpora.own import table
from eegjax.errors import UserError, listing
from eegjax.signals.companions import companion
from eegjax.signals.formats import is_signal

OTHER_SHEETS = (".xls", ".xlsb", ".ods", ".numbers")
# Each belongs to a recording of the same name with one of these suffixes.
_COMPANIONS = {
    ".vmrk": (".vhdr",),
    ".dat": (".lay", ".vhdr", ".dap", ".set"),
    ".fdt": (".set",),
    ".head": (".data",),
    **dict.fromkeys((".21e", ".log", ".pnt"), (".eeg",)),
}
# Documents, pictures, video and programs; and parts of recordings that `is_signal` has judged.
_PASSED_OVER = re.compile(
    r"\.(md|rst|pdf|docx?|html?|png|jpe?g|svg|mp4|avi|wmv|mpe?g|mov|py|m|sh|ipynb|ini|db|eeg|fif)|"
)


@dataclasses.dataclass
class Survey:
    tables: dict[Path, list[text.Row]] = dataclasses.field(default_factory=dict)
    warnings: list[str] = dataclasses.field(default_factory=list)
    # Recordings of which an unread table seems to give a seizure, and why they are in doubt.
    doubts: dict[Path, str] = dataclasses.field(default_factory=dict)


def survey(files: Sequence[Path], by_name: Mapping[str, list[Path]]) -> Survey:
    """`files` are those that are no recordings; `by_name` finds those that are."""
    found, others = Survey(), []
    for path in files:
        suffix = path.suffix.lower()
        if path.name.startswith("~$"):  # Excel's lock on an open workbook
            continue
        if suffix in table.SUFFIXES:
            _read(path, by_name, found)
        elif suffix in OTHER_SHEETS:
            found.warnings.append(
                f"{path.name} is not read; save it as CSV or .xlsx to use it for labels"
            )
        elif not (_PASSED_OVER.fullmatch(suffix) or _is_companion(path)):
            others.append(path.name)
    if others:
        found.warnings.append(f"not read, as neither recordings nor tables: {listing(others)}")
    return found


def _is_companion(path: Path) -> bool:
    owners = (companion(path, suffix) for suffix in _COMPANIONS.get(path.suffix.lower(), ()))
    return path.name == "simulation.json" or any(owner and is_signal(owner) for owner in owners)


def _read(path: Path, by_name: Mapping[str, list[Path]], found: Survey) -> None:
    try:
        sheets = text.read_cells(path)
    except UserError as error:
        found.warnings.append(str(error))
        return
    try:
        found.tables[path] = table.read_rows(path)
        found.warnings += text.encoding_warnings(path)
        unread = {
            name: cells
            for name, cells in sheets.items()
            if name and text.sheet_rows(name, cells, table.REQUIRED, table.COLUMNS) is None
        }
    except text.NoHeaderError:
        unread = {} if anatomy.is_table(path) else sheets
    for name, cells in unread.items():
        if not any(map(any, cells)) or cells[0][:2] == ["label", "meaning"]:
            continue
        title = f"{path}, sheet {name}" if name else str(path)
        fault = f"{title} has no header line with the columns file, onset."
        labelled = _seems_to_label(path, cells, by_name)
        doubt = f"it seems to have a seizure in a table that is not read: {fault} Add one."
        found.doubts |= dict.fromkeys(labelled, doubt)
        if labelled or path.suffix.lower() != ".txt" or any(map(_times_a_seizure, cells)):
            found.warnings.append(f"not a label table: {fault}")


def _seems_to_label(
    path: Path, cells: Sequence[list[str]], by_name: Mapping[str, list[Path]]
) -> list[Path]:
    """The recordings named on a row that times a seizure, or in the name of such a row's file."""
    titled = any(_heads_times(cell) for row in cells[:3] for cell in row)
    own = re.sub(r"[-_. ](events|labels|annotations?|seizures|marks)$", "", table.key(path.stem))
    namesakes = [other for other in by_name.get(own, []) if other.parent == path.parent]
    found = []
    for row in cells:
        if _times_a_seizure(row) or (titled and sum(map(text.is_time, row)) > 1):
            names = (table.key(cell).replace("\\", "/").rpartition("/")[2] for cell in row)
            found += [*namesakes, *(other for name in names for other in by_name.get(name, []))]
    return found


def _heads_times(cell: str) -> bool:
    sense = labels.Vocabulary().sense(re.sub(r"\(.*|time", "", cell, flags=re.IGNORECASE))
    return (
        sense is not None and sense.kind == "onset" and re.search("(?i)sz|seiz", cell) is not None
    )


def _times_a_seizure(row: Sequence[str]) -> bool:
    times = list(filter(text.is_time, row))
    meaning = labels.Vocabulary().meaning
    words = (cell for cell in row if not text.is_time(cell))
    named = (cell for cell in words if labels.mentions_seizure(cell) or meaning(cell))
    return (len(times) > 1 or any(":" in own for own in times)) and any(
        meaning(cell) != "background" for cell in named
    )
