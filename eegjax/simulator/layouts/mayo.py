"""MAYO and FNUSA: `segments.csv`, and a MAT file for each of its rows."""

from collections.abc import Sequence
from pathlib import Path

import scipy.io

from eegjax.corpora.mayo import CATEGORIES
from eegjax.simulator.layouts import files
from eegjax.simulator.segments import Segment, render_segment

_COLUMNS = (
    "index anatomy category_id channel electrode_type institution patient_id reviewer_id "
    "segment_id soz category_name"
)
# MAYO names regions as FreeSurfer does, and FNUSA in Latin.
_ANATOMY = {
    "hippocampus": {"mayo": "Left-Hippocampus", "fnusa": "hippocampus anterior"},
    "amygdala": {"mayo": "Right-Amygdala", "fnusa": "amygdala"},
    "temporal cortex": {"mayo": "ctx-lh-middletemporal", "fnusa": "gyrus temporalis medius"},
    "parietal cortex": {"mayo": "ctx-lh-inferiorparietal", "fnusa": "precuneus"},
    "insula": {"mayo": "ctx-lh-insula", "fnusa": "insula"},
    # Many of MAYO's contacts have no anatomy.
    "frontal cortex": {"mayo": "", "fnusa": "gyrus frontalis medius"},
    "white matter": {"mayo": "Right-Cerebral-White-Matter", "fnusa": "wm"},
}
_MAT_HEADER = b"MATLAB 5.0 MAT-file, simulated by eegjax".ljust(116)


def describe(root: Path, plans: Sequence[Segment]) -> None:
    folder = _path(root, plans[0]).parent
    folder.mkdir()
    rows = (_row(segment, _path(root, segment).stem) for segment in plans)
    files.write_table(folder / "segments.csv", [_COLUMNS.split(), *rows])


def write(root: Path, plan: Segment) -> None:
    with _path(root, plan).open("wb") as file:
        scipy.io.savemat(file, {"data": render_segment(plan)[None]})
        # SciPy's header holds the time of writing, and one seed must give the same bytes.
        file.seek(0)
        file.write(_MAT_HEADER)


def _path(root: Path, segment: Segment) -> Path:
    hospital = segment.hospital
    return root / f"DATASET_{hospital.name.upper()}" / f"{hospital.prefix}{segment.index:06d}.mat"


def _row(segment: Segment, name: str) -> tuple[object, ...]:
    contact, hospital, category = segment.contact, segment.hospital, segment.category
    anatomy, code = _ANATOMY[contact.region][hospital.name], CATEGORIES.index(category)
    if category == "powerline":
        category += f"_{hospital.line_hertz}hz"
    source = (contact.name, "depth", hospital.name, segment.patient)
    return (segment.index, anatomy, code, *source, "", name, int(contact.soz), category)
