"""Constant tables that a model reads from .npy files, once, and then keeps with its weights."""

from pathlib import Path

import numpy as np

from eegjax.errors import UserError
from eegjax.methods.base import Weights
from eegjax.models.base import Architecture

Tables = dict[str, np.ndarray]


def read_tables(architecture: Architecture) -> Tables:
    """The tables that the config names, by key."""
    paths = {key: getattr(architecture, key) for key in architecture.tables}
    return {k: _read(Path(path), k, architecture.tables[k]) for k, path in paths.items() if path}


def as_collections(tables: Tables) -> Weights:
    return {"tables": {"encoder": tables}} if tables else {}


def _read(path: Path, key: str, rows: int) -> np.ndarray:
    remedy = f"Save a [{rows}, any width] array of finite numbers with numpy.save."
    try:
        # A mapping cannot hold objects, so nothing is unpickled.
        table = np.lib.format.open_memmap(path, mode="r")
    except Exception as error:  # NumPy's header parser raises many kinds
        raise UserError(f"model.{key}: cannot read {path}: {error}. {remedy}") from None
    if table.dtype.kind not in "biuf" or table.ndim != 2 or len(table) != rows or not table.size:
        raise UserError(f"model.{key}: {path} holds {table.dtype} of shape {table.shape}. {remedy}")
    if not np.isfinite(values := np.array(table, np.float32)).all():
        raise UserError(f"model.{key}: {path} holds NaN or infinity. {remedy}")
    return values
