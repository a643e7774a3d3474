"""Telling an MTL model whose EEG it is about to score.

MTL reads the mean of its features over the patient. That takes a pass of its own, which reads no
label and keeps only a sum. Models of every other method go through here untouched.
"""

import dataclasses
import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from eegjax.data.clips.passages import Passage, passages_of, segments_of, with_context
from eegjax.data.clips.table import Clips
from eegjax.data.feed import batches
from eegjax.methods.domainbed.base import features_of
from eegjax.methods.domainbed.mtl import MTL, lacks_mean, with_mean
from eegjax.runs.trained import Trained
from eegjax.runtime import steps


def wanted(models: Sequence[Trained]) -> bool:
    """Whether these models of one run read a patient's mean, and have not been given one."""
    return isinstance(models[0].method, MTL) and lacks_mean(models[0].weights)


def given(models: Sequence[Trained], passages: Iterable[Passage]) -> Sequence[Trained]:
    """The models for the patient whose clips these are. They are read only if it is `wanted`."""
    if not wanted(models):
        return models
    form = models[0].model.form
    clips = (segments_of(own.values, form) for own in with_context(passages, form.context))
    segments = (segment for own in clips for segment in itertools.chain(*own))
    inputs = batches.batched(segments, models[0].batch_size, form.read.seconds)
    sums, count = np.zeros((len(models), 1)), 0
    for features in zip(*map(_features, models, itertools.tee(inputs, len(models))), strict=True):
        sums, count = sums + np.sum(features, axis=1, dtype=float), count + len(features[0])
    return [
        dataclasses.replace(model, weights=with_mean(model.weights, total / max(count, 1)))
        for model, total in zip(models, sums, strict=True)
    ]


def among(
    models: Sequence[Trained], clips: Clips, indices: np.ndarray, patient: str
) -> Sequence[Trained]:
    """The models for a patient of whom these of the clips are known."""
    return given(models, passages_of(clips, np.sort(indices[clips.patient[indices] == patient])))


def _features(trained: Trained, inputs: Iterable[batches.Batch]) -> Iterator[np.ndarray]:
    """Each batch's [segment, unit]."""
    # With some mean in the weights, this pass shares the compilation of the one that scores.
    weights = with_mean(trained.weights, 0.0)
    for output in steps.predictions(trained.method, trained.model, weights, inputs):
        assert output.parts is not None
        yield np.asarray(features_of(output.parts["whole"]))
