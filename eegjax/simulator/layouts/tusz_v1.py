"""TUSZ v1.5.2: `.tse` for the whole head and `.lbl` per channel, each also without types."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from eegjax.simulator.layouts import files, temple
from eegjax.simulator.plan import Plan

# This release has no eval folder: dev is its test set, and users split train themselves.
_FOLDERS = {"train": "train", "validation": "train", "test": "dev"}


def describe(root: Path, plans: Sequence[Plan]) -> None:
    """TUSZ's folders say all there is to say."""


def write(root: Path, plan: Plan) -> None:
    setup, patient = temple.equipment(plan), f"{plan.patient.number:08d}"
    session = f"s{plan.session:03d}"
    folder = root / "edf" / _FOLDERS[plan.patient.subset] / setup.montage / patient[3:6] / patient
    path = folder / f"{session}_{plan.start:%Y_%m_%d}" / f"{patient}_{session}_t000.edf"
    temple.write_edf(path, plan, patient, setup)

    spans = temple.with_background(temple.whole_head(plan), plan.seconds)
    _write_tse(path.with_suffix(".tse"), spans)
    _write_tse(path.with_suffix(".tse_bi"), temple.untyped(spans))
    typed = temple.per_pair(plan, setup.pairs)
    _write_lbl(path.with_suffix(".lbl"), setup, typed)
    untyped = {pair: temple.untyped(marks) for pair, marks in typed.items()}
    _write_lbl(path.with_suffix(".lbl_bi"), setup, untyped)


def _write_tse(path: Path, spans: Sequence[temple.Span]) -> None:
    rows = (f"{start:.4f} {stop:.4f} {label} 1.0000" for start, stop, label in spans)
    files.write_lines(path, ["version = tse_v1.0.0", "", *rows])


def _write_lbl(
    path: Path, setup: temple.Equipment, pairs: Mapping[temple.Pair, Sequence[temple.Span]]
) -> None:
    symbols = ["(null)", *dict.fromkeys(span.label for spans in pairs.values() for span in spans)]
    lines = ["version = lbl_v1.0.0"]
    lines += [
        f"montage = {index}, {first}-{second}: {setup.label(first)} -- {setup.label(second)}"
        for index, (first, second) in enumerate(pairs)
    ]
    lines += ["number_of_levels = 1", "level[0] = 1", f"symbols[0] = {dict(enumerate(symbols))}"]
    for index, spans in enumerate(pairs.values()):
        for start, stop, label in spans:
            one_hot = [float(symbol == label) for symbol in symbols]
            lines.append(f"label = {{0, 0, {start:.4f}, {stop:.4f}, {index}, {one_hot}}}")
    files.write_lines(path, lines)
