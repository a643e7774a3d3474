"""Weights that a stage takes from an earlier run instead of training them."""

from collections.abc import Sequence
from pathlib import Path

import jax
import numpy as np

from eegjax import storage
from eegjax.corpora.recording import among
from eegjax.data.clips.table import Clips
from eegjax.data.splits.partition import Fold
from eegjax.errors import UserError, listing
from eegjax.methods.base import Weights
from eegjax.models.base import Model
from eegjax.runs.folder import SPLITS, RunFolder
from eegjax.runs.pretrained import Start
from eegjax.runs.registry import describe_entry
from eegjax.runs.trained import Trained


def reused_weights(run: Path, model: Model, clips: Clips, folds: Sequence[Fold]) -> list[Start]:
    """Each fold's weights from `run`, which must not have seen the patients that fold holds out."""
    earlier = [Trained.load(path) for path in RunFolder(run).models()]
    ours, theirs = describe_entry(model.architecture), describe_entry(earlier[0].model.architecture)
    if not ours.get("pretrained"):  # the weights hold all that came of it
        theirs.pop("pretrained", None)
    if differing := [f"model.{k}={v}" for k, v in theirs.items() if ours.get(k) != v]:
        raise UserError(f"{run} has another model. To start from it, set {listing(differing)}.")
    if earlier[0].model.form != model.form:
        raise UserError(f"{run} read other clips: {earlier[0].model.form}. Use its data settings.")
    if len(earlier) not in (1, len(folds)):
        raise UserError(f"{run} has {len(earlier)} folds, not {len(folds)}. Use its split.")
    sides = storage.read_json(run / SPLITS)["folds"]
    taken = []
    for number, fold in enumerate(folds):
        own, side = earlier[number % len(earlier)], sides[number % len(earlier)]
        # Adaptation validates on clips of the very patients that it trains on.
        held = set(clips.patients(fold.validation)) - set(clips.patients(fold.train))
        if leaked := among(clips.patients(fold.test), own.patients) + among(held, side["train"]):
            raise UserError(
                f"{run} has seen {listing(sorted(leaked))}, whom this run holds out. Use its "
                f"split: --config.split.kind=file --config.split.file={run}"
            )
        taken.append(carried(own, model))
    return taken


def carried(trained: Trained, model: Model) -> Start:
    """The weights of a trained model, without its method's own modules except for prototypes."""
    params, clip = trained.weights["params"], np.zeros((1, *model.form.read.shape), np.float32)
    rest: Weights = {name: own for name, own in trained.weights.items() if name != "params"}
    shapes = jax.eval_shape(
        lambda key: model.initial(key, clip, np.ones(1, int), rest), np.zeros(2, np.uint32)
    )["params"]
    # An adversary's last layer is as wide as there are patients, so it may have to start again.
    kept = jax.tree.map(
        lambda shape, own: own if own.shape == shape.shape else np.zeros(shape.shape, shape.dtype),
        shapes,
        {name: params[name] for name in shapes},
    )
    if "prototypes" in params:
        kept["prototypes"] = params["prototypes"]
    return Start({"params": kept, **rest}, trained.patients)
