"""Arrays through Orbax, with notes in JSON beside them; the pair appears at once or not at all."""

import dataclasses
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jax
import numpy as np
from jaxtyping import PyTree

from eegjax import storage
from eegjax.errors import UserError
from eegjax.runs import array_store
from eegjax.runtime import hosts

NOTES = "notes.json"


def save(folder: Path, arrays: Mapping[str, Any], notes: Mapping[str, Any]) -> None:
    # Host arrays carry no device layout, so a checkpoint opens on any number of devices.
    host = jax.tree.map(np.asarray, dict(arrays))
    try:
        with storage.atomic(folder.absolute()) as scratch:
            storage.write_json(scratch / NOTES, notes)
            array_store.write(scratch / "arrays", host)
    except Exception as error:  # Orbax and TensorStore raise many kinds
        cause = getattr(error, "strerror", None) or str(error).partition(" [")[0]
        raise UserError(
            f"Cannot save the checkpoint {folder}: {cause}. Earlier ones are kept: see that there "
            "is room and permission to write, and launch the run again."
        ) from error


def load(folder: Path) -> tuple[dict[str, Any], dict[str, Any]]:
    """The nested dictionary of arrays, and the notes."""
    notes = storage.read_json(folder / NOTES)
    try:
        return array_store.read(folder / "arrays"), notes
    except Exception as error:  # Orbax and TensorStore raise many kinds
        raise UserError(
            f"The checkpoint {folder} is damaged ({type(error).__name__}). Restore it from a copy, "
            "or delete it and launch the run again."
        ) from error


@dataclasses.dataclass(frozen=True)
class Latest:
    """A folder that keeps the newest checkpoint of a stage."""

    folder: Path

    def save(self, step: int, tree: PyTree, notes: Mapping[str, Any]) -> None:
        if not hosts.is_first():
            return
        if not (newest := self.folder / f"step-{step:09d}").exists():
            save(newest, _by_path(tree), notes)
        for path in self._saved()[:-1]:
            shutil.rmtree(path)

    def restore(self, fresh: PyTree) -> tuple[PyTree, dict[str, Any]]:
        """The newest checkpoint in the structure of `fresh`, or `fresh` itself and no notes."""
        arrays = _by_path(fresh)

        def read() -> dict[str, Any]:
            storage.remove_partials(self.folder)
            if not (saved := self._saved()):
                return {}
            stored, notes = load(saved[-1])
            arrays.update({path: stored[path] for path in arrays})
            return notes

        notes = hosts.from_first(read)
        leaves = hosts.arrays_from_first(list(arrays.values()))
        return jax.tree.unflatten(jax.tree.structure(fresh), leaves), notes

    def _saved(self) -> list[Path]:
        return sorted(self.folder.glob("step-*"))


def _by_path(tree: PyTree) -> dict[str, Any]:
    leaves = jax.tree.leaves_with_path(tree)
    return {jax.tree_util.keystr(path, simple=True, separator="."): leaf for path, leaf in leaves}
