"""A tree of arrays in a folder of any name, through Orbax.

Orbax reads some paths as patterns or as addresses. It works on those in a temporary copy.
"""

import contextlib
import json
import re
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jax
import numpy as np
import tensorstore

from eegjax import storage

_MANIFEST = "manifest.ocdbt"
_DICTIONARY_KEY = 2  # in Orbax's metadata
# Glob's characters, and what TensorStore refuses: bytes that are not UTF-8, and its locks' suffix.
_MISREAD = re.compile(r"[*?[\\\ud800-\udfff]|\.__lock")


def write(folder: Path, arrays: dict[str, Any]) -> None:
    """Raises unless what was written reads back the same."""
    folder = folder.resolve()
    if is_plain(folder):
        _checkpointer().save(folder, arrays)
    else:
        with _stand_in() as plain:
            _checkpointer().save(plain, arrays)
            _copy(plain, folder)
    if _content(read(folder)) != _content(arrays):
        raise ValueError("it does not read back as it was written")


def read(folder: Path) -> dict[str, Any]:
    folder = folder.resolve()
    # Under a name such as "EEG [2026]", release 0.1.0 left the writer's own store unmerged.
    unmerged = not (folder / _MANIFEST).exists() and [*folder.glob(f"ocdbt.process_*/{_MANIFEST}")]
    if is_plain(folder) and not unmerged:
        return _restore(folder)
    with _stand_in() as plain:
        _copy(folder, plain)
        if unmerged:  # there was one writer, so its store is the whole
            _copy(unmerged[0].parent, plain)
        return _restore(plain)


def is_plain(path: Path) -> bool:
    """Whether Orbax takes this absolute path for what it is."""
    return not (_MISREAD.search(path.as_posix()) or storage.looks_like_cloud(path))


def _restore(folder: Path) -> dict[str, Any]:
    """Plain arrays are read with TensorStore, which Orbax writes with and is slow to import."""
    if not (paths := _plain_arrays(folder)):
        return dict(_checkpointer().restore(folder))
    base = {"driver": "file", "path": f"{folder.as_posix()}/"}
    store = tensorstore.KvStore.open({"driver": "ocdbt", "base": base}).result()
    spec = {"driver": "zarr", "fill_missing_data_reads": False}  # or lost values would read as 0
    opened = [tensorstore.open(spec, kvstore=store / f"{'.'.join(keys)}/") for keys in paths]
    tree: dict[str, Any] = {}
    for keys, values in zip(paths, [own.result().read() for own in opened], strict=True):
        branch = tree
        for key in keys[:-1]:
            branch = branch.setdefault(key, {})
        branch[keys[-1]] = values.result()
    return tree


def _plain_arrays(folder: Path) -> list[list[str]]:
    """Each array's keys; none unless it is all NumPy arrays in dictionaries, in a known layout."""
    notes = json.loads((folder / "_METADATA").read_bytes())
    try:
        leaves = notes["tree_metadata"].values()
        kinds = {leaf["value_metadata"]["value_type"] for leaf in leaves}
        kinds |= {key["key_type"] for leaf in leaves for key in leaf["key_metadata"]}
        known = notes["use_ocdbt"] and notes["store_array_data_equal_to_fill_value"]
        if known and not notes["use_zarr3"] and kinds == {"np.ndarray", _DICTIONARY_KEY}:
            return [[key["key"] for key in leaf["key_metadata"]] for leaf in leaves]
    except KeyError:  # another release of Orbax wrote it
        pass
    return []


@contextlib.contextmanager
def _stand_in() -> Iterator[Path]:
    usual = Path(tempfile.gettempdir()).resolve()
    with tempfile.TemporaryDirectory(dir=usual if is_plain(usual) else "/tmp") as name:
        yield Path(name) / "arrays"


def _copy(source: Path, target: Path) -> None:
    """Ordinary files alone, and without their modes, which some mounts refuse to set."""
    for path in filter(Path.is_file, source.rglob("*")):
        with storage.atomic(target / path.relative_to(source)) as scratch:
            shutil.copyfile(path, scratch)


def _content(arrays: dict[str, Any]) -> list[tuple[tuple[int, ...], bytes]]:
    return [(np.shape(leaf), np.asarray(leaf).tobytes()) for leaf in jax.tree.leaves(arrays)]


def _checkpointer() -> Any:
    """One that works alone: by default, Orbax waits for every process of the job."""
    import orbax.checkpoint as ocp

    own = jax.process_index()
    alone = ocp.options.MultiprocessingOptions(own, {own}, barrier_sync_key_prefix=f"alone{own}")
    handler = ocp.PyTreeCheckpointHandler(multiprocessing_options=alone)
    return ocp.Checkpointer(handler, multiprocessing_options=alone)
