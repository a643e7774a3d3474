"""Continuous SEEG as BIDS iEEG, with SzCORE's events and the channels that each is on."""

from collections.abc import Sequence
from pathlib import Path

from eegjax.simulator.depth_render import LINE_HERTZ, RATE, render_depth
from eegjax.simulator.implants import DepthPlan
from eegjax.simulator.layouts import bids, files

_CONTACT_AREA = 5  # square millimetres
_COORDINATES = {
    "iEEGCoordinateSystem": "Other",
    "iEEGCoordinateUnits": "mm",
    "iEEGCoordinateSystemDescription": "Right, front and up from the middle of a simulated brain",
}


def describe(root: Path, plans: Sequence[DepthPlan]) -> None:
    bids.describe(root, plans)


def write(root: Path, plan: DepthPlan) -> None:
    session = bids.session_stem(root, plan, "ieeg")
    stem = f"{session}_task-{bids.TASK}_run-00"
    names = [contact.name for contact in plan.implant.contacts]
    rows = zip(names, render_depth(plan), strict=True)
    channels = [files.channel(name, samples, RATE) for name, samples in rows]
    files.write_edf(Path(f"{stem}_ieeg.edf"), plan, f"sub-{plan.patient.number}", channels)

    sidecar = {
        "TaskName": bids.TASK,
        "SamplingFrequency": RATE,
        "PowerLineFrequency": LINE_HERTZ,
        "iEEGReference": "white matter",
        "SEEGChannelCount": len(names),
        "SoftwareFilters": "n/a",
        "RecordingDuration": plan.seconds,
    }
    bids.write_json(Path(f"{stem}_ieeg.json"), sidecar)
    bids.write_tsv(
        Path(f"{stem}_channels.tsv"),
        "name type units low_cutoff high_cutoff group status",
        ((name, "SEEG", "uV", "n/a", "n/a", name[:2], "good") for name in names),
    )
    bids.write_json(Path(f"{session}_space-Other_coordsystem.json"), _COORDINATES)
    bids.write_tsv(
        Path(f"{session}_space-Other_electrodes.tsv"),
        "name x y z size region soz",
        (
            (contact.name, *position.round(1), _CONTACT_AREA, contact.region, int(contact.soz))
            for contact, position in zip(*plan.implant, strict=True)
        ),
    )
    # A row has one onset, so each stage of the spread has its own.
    events = [
        (each.onset + delay, each.duration - delay, "sz_foc", ",".join(names[i] for i in contacts))
        for each in plan.seizures
        for delay, contacts in each.stages
    ]
    bids.write_events(Path(f"{stem}_events.tsv"), plan, events)
