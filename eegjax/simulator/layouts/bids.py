"""BIDS as SzCORE prescribes it: 19 electrodes against their average, at 256 Hz."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from eegjax import storage
from eegjax.simulator import scalp
from eegjax.simulator.layouts import files
from eegjax.simulator.plan import Plan, Session
from eegjax.simulator.render import render

_RATE = 256
TASK = "szMonitoring"
_ORDER = "Fp1 F3 C3 P3 O1 F7 T3 T5 Fz Cz Pz Fp2 F4 C4 P4 O2 F8 T4 T6"
_EVENT_COLUMNS = "onset duration eventType confidence channels dateTime recordingDuration"
_EVENT_TYPES = {
    "fnsz": "sz_foc",
    "spsz": "sz_foc_a",
    "cpsz": "sz_foc_ia",
    "gnsz": "sz_gen",
    "absz": "sz_gen_nm_typical",
    "tnsz": "sz_gen_m_tonic",
    "tcsz": "sz_gen_m_tonicClonic",
    "mysz": "sz_gen_nm_myoclonic",
}


def describe(root: Path, plans: Sequence[Session]) -> None:
    description = {
        "Name": "Simulated seizure corpus (no real patients)",
        "BIDSVersion": "1.9.0",
        "DatasetType": "raw",
        "GeneratedBy": [{"Name": "eegjax"}],
    }
    write_json(root / "dataset_description.json", description)
    patients = sorted({plan.patient for plan in plans}, key=lambda patient: patient.number)
    rows = ((f"sub-{each.number}", each.subset, each.age, each.sex, each.site) for each in patients)
    write_tsv(root / "participants.tsv", "participant_id split age sex site", rows)


def write(root: Path, plan: Plan) -> None:
    stem = f"{session_stem(root, plan, 'eeg')}_task-{TASK}_run-00"
    eeg = render(plan, _RATE).against(scalp.SCALP)
    channels = [files.channel(f"{name}-Avg", eeg[name.upper()], _RATE) for name in _ORDER.split()]
    files.write_edf(Path(f"{stem}_eeg.edf"), plan, f"sub-{plan.patient.number}", channels)

    sidecar = {
        "TaskName": TASK,
        "SamplingFrequency": _RATE,
        "PowerLineFrequency": plan.patient.background.line_hertz,
        "EEGReference": "average",
        "EEGChannelCount": len(channels),
        "SoftwareFilters": "n/a",
        "RecordingDuration": plan.seconds,
    }
    write_json(Path(f"{stem}_eeg.json"), sidecar)

    events = [(each.onset, each.duration, _EVENT_TYPES[each.type], "n/a") for each in plan.seizures]
    write_events(Path(f"{stem}_events.tsv"), plan, events)


def session_stem(root: Path, plan: Session, kind: str) -> Path:
    """What the paths of a session's files start with."""
    subject, session = f"sub-{plan.patient.number}", f"ses-{plan.session:02d}"
    return root / subject / session / kind / f"{subject}_{session}"


def write_events(
    path: Path, plan: Session, events: Sequence[tuple[float, float, str, str]]
) -> None:
    """From the onset, duration, label and channels of each."""
    rows = (
        (
            f"{onset:.2f}",
            f"{duration:.2f}",
            label,
            "n/a",
            channels,
            plan.start,
            f"{plan.seconds:.2f}",
        )
        for onset, duration, label, channels in events or [(0, plan.seconds, "bckg", "n/a")]
    )
    write_tsv(path, _EVENT_COLUMNS, rows)


def write_json(path: Path, content: object) -> None:
    # `storage.write_json` would add a key that BIDS does not know.
    files.write_lines(path, [storage.to_json(content, indent=1)])


def write_tsv(path: Path, columns: str, rows: Iterable[Sequence[object]]) -> None:
    files.write_table(path, (columns.split(), *rows), "\t")
