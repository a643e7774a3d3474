"""One page about sweeps and runs together."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from eegjax.reports import run_page
from eegjax.studies import sweep_figures, sweep_summary, sweep_tables


def write_report(folders: Sequence[Path], path: Path) -> None:
    """A sweep's table files are brought up to date too."""
    swept = [folder for folder in folders if (folder / sweep_summary.MANIFEST).exists()]
    runs = [folder for folder in folders if folder not in swept]
    run_page.write_report(runs, path, list(map(_sweep, swept)))


def _sweep(folder: Path) -> dict[str, Any]:
    summary = sweep_summary.summarise(folder)
    sweep_tables.write_tables(folder, summary)
    return {
        "name": folder.resolve().name,
        "summary": summary,
        "scores": sweep_tables.score_table(summary),
        "diagnostics": sweep_tables.diagnostic_table(summary),
        "figures": sweep_figures.figures_of(summary),
    }
