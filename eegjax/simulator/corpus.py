"""Writing a whole corpus, or nothing."""

import contextlib
import dataclasses
import functools
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from eegjax import storage
from eegjax.cores import core_count
from eegjax.errors import UserError
from eegjax.simulator.settings import Simulation

# Part of cache keys: raise it whenever a seed would give other signals or events.
VERSION = 1
MARKER = "simulation.json"


def simulate(folder: Path, simulation: Simulation, seed: int) -> None:
    """Write a corpus into `folder`, which must be new or empty. One seed gives the same bytes."""
    # The config imports this module, and should not wait for SciPy and edfio.
    from eegjax.simulator.layouts import LAYOUTS
    from eegjax.simulator.shortcut import plan_shortcut

    if seed < 0:
        raise UserError(f"The seed cannot be {seed}. Give a whole number from 0 up.")
    simulation.check()
    plan, writer = LAYOUTS[simulation.layout]
    if simulation.shortcut != "none":
        plan = plan_shortcut
    try:
        with _staged(folder.resolve()) as root:
            plans = plan(simulation, seed)
            settings = dataclasses.asdict(simulation)
            storage.write_json(
                root / MARKER, {"version": VERSION, "settings": settings, "seed": seed}
            )
            writer.describe(root, plans)
            with ThreadPoolExecutor(min(8, core_count())) as pool:
                list(pool.map(functools.partial(writer.write, root), plans))
    except OSError as error:
        raise UserError(
            f"Cannot write a corpus to {folder}: {error.strerror or error}. "
            "Choose a writable folder with enough free space."
        ) from None


@contextlib.contextmanager
def _staged(folder: Path) -> Iterator[Path]:
    """Yield a hidden folder whose content becomes that of `folder` on success."""
    if not folder.exists():
        with storage.atomic(folder) as scratch:
            scratch.mkdir()
            yield scratch
        return

    if not folder.is_dir():
        raise UserError(f"{folder} is a file. Choose a new or empty folder.")
    if set(folder.iterdir()) - set(folder.glob(f".*{storage.PARTIAL_SUFFIX}")):
        raise UserError(f"{folder} is not empty. Choose a new or empty folder, or empty this one.")
    storage.remove_partials(folder)
    # Renaming over the folder would strand a shell that is in it, and fails on a mount point.
    finished = folder / f".corpus{storage.PARTIAL_SUFFIX}"
    with storage.atomic(finished) as scratch:
        scratch.mkdir()
        yield scratch
    # The marker goes first, so no recording is ever visible that could pass for real.
    for entry in sorted(finished.iterdir(), key=lambda entry: entry.name != MARKER):
        entry.rename(folder / entry.name)
    finished.rmdir()
