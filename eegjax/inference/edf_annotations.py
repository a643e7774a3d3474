"""Detections as an EDF+ file of annotations alone, which a viewer lays over the recording."""

import datetime
import re
from collections.abc import Sequence
from pathlib import Path

import edfio

from eegjax import storage
from eegjax.corpora.recording import Recording
from eegjax.evaluation.findings import Detection

SUFFIX = "_detections.edf"
_EQUIPMENT = "eegjax"
_YEARS = range(1985, 2085)  # that an EDF header can hold


def write_detections(path: Path, events: Sequence[Detection], recording: Recording) -> None:
    """With the recording's start and patient code, by which viewers match the two files."""
    signal, start = recording.signal, recording.signal.start
    marks = [edfio.EdfAnnotation(event.onset, event.duration, event.label) for event in events]
    code = recording.patient if re.fullmatch("[!-~]{1,74}", recording.patient) else "X"
    date = start.date() if start and start.year in _YEARS else None
    content = edfio.Edf(
        [],
        patient=edfio.Patient(code=code),
        recording=edfio.Recording(startdate=date, equipment_code=_EQUIPMENT),
        starttime=start.time() if start else datetime.time(),
        annotations=marks or [edfio.EdfAnnotation(0, signal.seconds, "bckg")],
    )
    with storage.atomic(path) as scratch:
        content.write(scratch)


def is_detections(path: Path) -> bool:
    """Whether `write_detections` wrote it: its header names our equipment and only annotations."""
    if not path.name.endswith(SUFFIX):
        return False
    try:
        with path.open("rb") as file:
            header = file.read(272)
    except OSError:
        return False
    ours = header[88:168].split()[4:] == [_EQUIPMENT.encode()]
    return ours and header[252:].split() == [b"1", b"EDF", b"Annotations"]
