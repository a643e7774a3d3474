"""Trained models applied to clips: the one route of testing, `evaluate` and `predict`."""

import collections
import itertools
import statistics
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import jax
import numpy as np
import scipy.special

from eegjax.data.clips.channel_labels import channel_labels
from eegjax.data.clips.passages import Passage, passages_of, segments_of, with_context
from eegjax.data.clips.table import Clips
from eegjax.data.feed import batches
from eegjax.evaluation import segment_scores
from eegjax.evaluation.predictions import Predictions, decide
from eegjax.inference import patient_mean
from eegjax.runs.trained import Trained, shared_rule
from eegjax.runtime import devices, hosts, steps


class Scored(NamedTuple):
    """One clip. Unless its format is `per_channel`, the channel axis is 1 long."""

    segments: np.ndarray  # [segment, channel, class] probabilities
    mask: np.ndarray  # over the format's channels; empty when the method has none
    parts: Mapping[str, np.ndarray]  # `Followed.parts`, from the first model

    @property
    def probabilities(self) -> np.ndarray:
        """The mean over time, on the channel where a seizure is likeliest."""
        means = self.segments.mean(axis=0)
        return np.asarray(means[means[:, 1].argmax()])


def score(models: Sequence[Trained], passages: Iterable[Passage]) -> Iterator[Scored]:
    """The models' mean for each clip in turn, in constant memory.

    MTL's must have been through `patient_mean.given`.
    """
    assert not patient_mean.wanted(models)
    copies = itertools.tee(with_context(passages, models[0].model.form.context), len(models))
    for own in zip(*map(_score, models, copies), strict=True):
        segments, masks, parts = zip(*own, strict=True)
        yield Scored(np.mean(segments, axis=0), np.mean(masks, axis=0), parts[0])


def predict(models: Sequence[Trained], clips: Clips, indices: np.ndarray) -> Predictions:
    """The models' mean on labelled clips, which the job's processes share out by recording."""
    indices = np.sort(indices)
    found = hosts.shared_out(
        lambda own: _columns(clips, own, _by_patient(models, clips, own, indices)),
        indices,
        clips.recording[indices],
    )
    predictions = Predictions(
        clips.patient[indices],
        np.array(clips.recording_names(indices)),
        clips.start[indices],
        clips.label[indices],
        found["probabilities"],
        np.zeros(len(indices), int),
        found["mask"],
        segments=segment_scores.added(zip(found["patients"], found["counts"], strict=True)),
    )
    return decided(models, predictions, clips.format.seconds)


def decided(models: Sequence[Trained], predictions: Predictions, seconds: int) -> Predictions:
    """With the decisions and alarms of the models' mean threshold and rule."""
    thresholds = [model.threshold for model in models if model.threshold is not None]
    decision = decide(
        predictions.probabilities, statistics.fmean(thresholds) if thresholds else None
    )
    return predictions._replace(decision=decision).with_rule(shared_rule(models), seconds)


def _by_patient(
    models: Sequence[Trained], clips: Clips, indices: np.ndarray, known: np.ndarray
) -> Iterator[Scored]:
    """`known` also has the clips that other processes score."""
    if not patient_mean.wanted(models):
        yield from score(models, passages_of(clips, indices))
        return
    for patient, own in itertools.groupby(indices, lambda index: clips.patient[index]):
        theirs = patient_mean.among(models, clips, known, patient)
        yield from score(theirs, passages_of(clips, np.array(list(own))))


def _columns(clips: Clips, indices: np.ndarray, scored: Iterable[Scored]) -> dict[str, np.ndarray]:
    form, probabilities, masks = clips.format, [], []
    counts: dict[str, np.ndarray] = collections.defaultdict(segment_scores.empty)
    offsets = np.arange(0, form.seconds, form.segment_seconds)
    for index, own in zip(indices, scored, strict=True):
        probabilities.append(own.probabilities)
        masks.append(own.mask)
        if form.segmented:
            recording = clips.recordings[clips.recording[index]]
            channels = clips.channels(index) if form.per_channel else ()
            starts = clips.start[index] + offsets
            labels = channel_labels(recording, channels, starts, form.segment_seconds)
            segment_scores.count(counts[recording.patient], labels, own.segments[..., 1])
    return {
        "probabilities": np.array(probabilities),
        "mask": np.array(masks),
        "patients": np.array(list(counts), str),
        "counts": np.array(list(counts.values())),
    }


def _score(trained: Trained, passages: Iterable[Passage]) -> Iterator[Scored]:
    """Segments are batched across clips, and then put back together."""
    method, model, form = trained.method, trained.model, trained.model.form
    waiting: collections.deque[tuple[bool, int, int]] = collections.deque()

    def segments() -> Iterator[np.ndarray]:
        for passage in passages:
            own = segments_of(passage.values, form)
            waiting.append((passage.opens, len(own), len(own[0])))
            yield from itertools.chain(*own)

    inputs = batches.batched(segments(), trained.batch_size, form.read.seconds)
    outputs = steps.predictions(method, model, trained.weights, inputs)
    rows = ((output, row) for output in outputs for row in range(len(output.logits)))
    weights, memory = jax.device_put(devices.on_host(trained.weights)), None
    for first in rows:
        opens, *shape = waiting.popleft()
        own = [first, *itertools.islice(rows, shape[0] * shape[1] - 1)]
        logits, mask, parts = _gathered(own, "logits", shape), np.zeros(0, np.float32), {}
        if first[0].embedding is not None:
            embeddings = _gathered(own, "embedding", shape)
            followed = steps.follow(method, model, weights, None if opens else memory, embeddings)
            logits, memory, parts = followed
        if first[0].mask is not None and not form.per_channel:
            on_nodes = _gathered(own, "mask", shape).mean(axis=(0, 1))
            mask = on_nodes if len(on_nodes) == len(form.channels) else mask
        # In float32, confident clips would all tie at 1.
        yield Scored(scipy.special.softmax(np.asarray(logits, float), axis=-1), mask, parts)


def _gathered(rows: Sequence[tuple[object, int]], field: str, shape: Sequence[int]) -> np.ndarray:
    values = np.array([getattr(output, field)[row] for output, row in rows])
    return values.reshape(*shape, *values.shape[1:])
