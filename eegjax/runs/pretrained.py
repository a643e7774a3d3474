"""`model.pretrained`: the weights that each fold starts from, checked before training.

Tang et al.'s files are read without PyTorch and without unpickling. A shallower DCRNN takes the
first layers, and the head starts at random. Inputs are standardised with the new run's own training
patients. `model.basis=auto` follows the file. Their correlation file was trained with
`model.centred=False`, which is not enforced. Each fold takes the first of the pretraining's folds
that saw none of its test patients. The trained run does not need the file again.

A missing, damaged or mismatched file stops the run before training. Any changed byte is noticed in
a run's weights and in Tang et al.'s two 12-s files. Their format has no checksum, so other files
are checked only for structure and for impossible values.
"""

import dataclasses
import hashlib
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import jax
import numpy as np
from flax import traverse_util

from eegjax import storage
from eegjax.corpora.recording import among
from eegjax.data.clips import features
from eegjax.data.clips.table import Clips
from eegjax.data.splits.partition import Fold
from eegjax.errors import UserError, listing
from eegjax.evaluation.results import RESULTS
from eegjax.methods.base import Weights
from eegjax.models.base import Model, Pretrainable
from eegjax.runs import checkpoints
from eegjax.runs.folder import RunFolder
from eegjax.runs.npy_inputs import Tables, as_collections
from eegjax.runs.registry import describe_entry, parse_entry
from eegjax.runs.tang_weights import read_released

# No trained weight comes near this, while most runs of random bytes pass it.
_LARGEST_WEIGHT = 1e4


class Start(NamedTuple):
    """Weights that replace random ones."""

    weights: Weights
    patients: tuple[str, ...] = ()  # those they have seen, as far as is known


def pretrained_starts(
    model: Model, tables: Tables, clips: Clips, folds: Sequence[Fold]
) -> tuple[Model, list[Start]]:
    """The model, with any key at `auto` set as the weights need it, and each fold's start."""
    own = model.architecture
    if not isinstance(own, Pretrainable) or not own.pretrained:
        return model, [Start({})] * len(folds)
    path = Path(own.pretrained)
    source, starts = _read(path)
    model = model.clone(architecture=_adopted(own, source, path))
    starts = [_fitted(start, model, tables, path) for start in starts]
    return model, [_unseen(starts, clips.patients(fold.test), path) for fold in folds]


def started(weights: Weights, start: Start) -> Weights:
    return {**weights, "params": {**weights["params"], **start.weights.get("params", {})}}


def weights_digest(weights: Weights) -> str:
    """Orbax does not notice every changed byte, so a forecasting run records this."""
    digest = hashlib.sha256()
    for leaf in jax.tree.leaves(weights):
        digest.update(np.asarray(leaf).tobytes())
    return digest.hexdigest()[:16]


def _read(path: Path) -> tuple[Pretrainable, list[Start]]:
    if not path.exists():
        raise UserError(
            f"model.pretrained: there is no {path}. Give the folder of a forecasting run, or one "
            "of the pretrained_*.pth.tar files that Tang et al. released."
        )
    if not path.is_dir():
        architecture, params = read_released(path)
        return architecture, [Start({"params": params})]
    folders, starts = RunFolder(path).models(), []
    if not RunFolder(path).finished:
        raise UserError(f"{path} has not finished. Launch it again to resume.")
    for folder, entry in zip(folders, storage.read_json(path / RESULTS)["folds"], strict=True):
        weights, notes = checkpoints.load(folder)
        if notes["clip"]["task"] != "forecasting":
            raise UserError(
                f"model.pretrained: {path} is a {notes['clip']['task']} run. Give one with "
                "data.task=forecasting, such as --config=pretrain_dcrnn makes."
            )
        if notes["features"] != features.SETTINGS:
            raise UserError(f"{path} read features that this release does not compute.")
        if weights_digest(weights) != entry["weights_digest"]:
            raise UserError(f"{folder} is damaged: its weights have changed. Restore it.")
        starts.append(Start(weights, tuple(notes["patients"])))
    return parse_entry("model", notes["model"]), starts


def _adopted(own: Pretrainable, source: Pretrainable, path: Path) -> Pretrainable:
    same = type(own) is type(source)
    needed = own.needs(source) if same else {"name": describe_entry(source)["name"]}
    ours = describe_entry(own)
    if wrong := [f"model.{k}={v}" for k, v in needed.items() if ours[k] not in (v, "auto")]:
        raise UserError(f"{path} holds another model. To start from it, set {listing(wrong)}.")
    return dataclasses.replace(own, **needed)


def _fitted(start: Start, model: Model, tables: Tables, path: Path) -> Start:
    """The part of `start` that `model` has a place for. It must fill all but the head."""
    form, theirs = model.form, start.weights.get("tables", {}).get("encoder", {})
    for key in model.architecture.tables:
        if not np.array_equal(tables.get(key, ()), theirs.get(key, ())):
            raise UserError(f"{path} was trained with another model.{key}. Set it as it was there.")
    clip = np.zeros((1, *form.read.shape), np.float32)
    shapes = jax.eval_shape(
        lambda key: model.initial(key, clip, np.ones(1, int), as_collections(tables)),
        np.zeros(2, np.uint32),
    )
    found, taken = traverse_util.flatten_dict(start.weights["params"], sep="/"), {}
    for name, shape in traverse_util.flatten_dict(shapes["params"], sep="/").items():
        if name.startswith("head/"):
            continue
        if name not in found or found[name].shape != shape.shape:
            raise UserError(
                f"{path} has no {name} of shape {shape.shape}, so it is damaged or holds another "
                "model. Give the model.* keys that it was trained with."
            )
        if not (np.abs(found[name]) < _LARGEST_WEIGHT).all():
            raise UserError(f"{path} is damaged: {name} has impossible values. Restore it.")
        taken[name] = found[name].astype(shape.dtype)
    return Start({"params": traverse_util.unflatten_dict(taken, sep="/")}, start.patients)


def _unseen(starts: Sequence[Start], test: Sequence[str], path: Path) -> Start:
    """The first of a run's fold models that has seen none of the `test` patients."""
    start = min(starts, key=lambda start: len(among(test, start.patients)))
    if leaked := among(test, start.patients):
        raise UserError(
            f"{path} was pretrained on {listing(leaked)}, whom this run tests on. Use its split "
            f"(--config.split.kind=file --config.split.file={path}), or pretrain without them. If "
            "only the names are the same, rename them in one corpus."
        )
    return start
