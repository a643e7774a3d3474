"""The kinds of file that layouts write. The corpus is atomic as a whole, so these need not be."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import edfio
import numpy as np

from eegjax.simulator.plan import Session

# Steps of 0.1 µV over the 16 bits.
_RANGE = (-3276.8, 3276.7)


def channel(label: str, samples: np.ndarray, rate: int, unit: str = "uV") -> edfio.EdfSignal:
    """An EDF signal that saturates, as an amplifier does."""
    clipped = np.clip(samples.astype(np.float64), *_RANGE)
    return edfio.EdfSignal(
        clipped, rate, label=label, physical_dimension=unit, physical_range=_RANGE
    )


def write_edf(path: Path, plan: Session, patient: str, channels: Sequence[edfio.EdfSignal]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    edfio.Edf(
        channels,
        patient=edfio.Patient(code=patient, sex=plan.patient.sex),
        recording=edfio.Recording(startdate=plan.start.date(), equipment_code="eegjax_simulator"),
        starttime=plan.start.time(),
        data_record_duration=1,
    ).write(path)


def write_table(path: Path, rows: Iterable[Sequence[object]], delimiter: str = ",") -> None:
    write_lines(path, (delimiter.join(map(str, row)) for row in rows))


def write_lines(path: Path, lines: Iterable[str]) -> None:
    path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8", newline="\n")
