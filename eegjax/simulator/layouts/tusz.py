"""TUSZ v2: `.csv` per channel and `.csv_bi` for the whole head."""

import string
from collections.abc import Mapping, Sequence
from pathlib import Path

from eegjax.simulator.layouts import files, temple
from eegjax.simulator.plan import Plan

_FOLDERS = {"train": "train", "validation": "dev", "test": "eval"}
# All that the `.csv_bi` of a seizure-free recording holds.
_STUB = temple.Span(0.0, 1.0, "bckg")


def describe(root: Path, plans: Sequence[Plan]) -> None:
    """TUSZ's folders say all there is to say."""


def write(root: Path, plan: Plan) -> None:
    setup, patient = temple.equipment(plan), _letters(plan.patient.number)
    session = f"s{plan.session:03d}"
    folder = root / "edf" / _FOLDERS[plan.patient.subset] / patient / f"{session}_{plan.start:%Y}"
    path = folder / setup.montage / f"{patient}_{session}_t000.edf"
    temple.write_edf(path, plan, patient, setup)
    typed = {"-".join(pair): spans for pair, spans in temple.per_pair(plan, setup.pairs).items()}
    _write_csv(path.with_suffix(".csv"), plan, typed)
    bounds = temple.untyped(temple.whole_head(plan)) or [_STUB]
    _write_csv(path.with_suffix(".csv_bi"), plan, {"TERM": bounds})


def _letters(number: int) -> str:
    """`number` in base 26, as eight letters."""
    return "".join(string.ascii_lowercase[number // 26**place % 26] for place in range(7, -1, -1))


def _write_csv(path: Path, plan: Plan, channels: Mapping[str, Sequence[temple.Span]]) -> None:
    header = [
        "# version = csv_v1.0.0",
        f"# bname = {path.stem}",
        f"# duration = {plan.seconds:.2f} secs",
        "# montage_file = $NEDC_NFC/lib/nedc_eas_default_montage.txt",
        "#",
        "channel,start_time,stop_time,label,confidence",
    ]
    rows = [
        f"{channel},{start:.4f},{stop:.4f},{label},1.0000"
        for channel, spans in channels.items()
        for start, stop, label in spans
    ]
    files.write_lines(path, header + rows)
