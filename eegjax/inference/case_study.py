"""PPi's case study (Yuan et al., 2023, §5.6), on a bounded sample of held-out segments."""

import collections
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from eegjax.data.channels.electrodes import CONTACT
from eegjax.data.clips import statistics
from eegjax.data.clips.channel_labels import channel_labels, region_numbers
from eegjax.data.clips.passages import passages_of
from eegjax.data.clips.table import Clips
from eegjax.inference import scoring
from eegjax.runs.trained import Trained

_MOST_RECORDINGS = 8
_SECONDS = 60  # from each recording's start, and as many from just before its first seizure
_MOST_TRACKS = 6
_POINTS_PER_TRACK = 50
_PERPLEXITY = 30


class Track(NamedTuple):
    """One channel's sampled segments, or a recording's when the model reads all its channels."""

    patient: str
    name: str
    region: int
    labels: np.ndarray  # [segment]
    parts: dict[str, np.ndarray]  # PPi's `Followed.parts`, as [segment, ...]


def case_study(trained: Trained, clips: Clips, indices: np.ndarray) -> dict[str, Any]:
    """A t-SNE of a few channels before and after the subtraction, and the regions' confusion."""
    tracks = [own for sample in _samples(clips, indices) for own in _tracks(trained, clips, sample)]
    shown = _comparable(tracks)
    confusion = collections.Counter(
        (2 * track.region + int(label), int(predicted))
        for track in tracks
        if track.region >= 0 and "class" in track.parts
        for label, predicted in zip(track.labels, track.parts["class"], strict=True)
    )
    rows = [statistics.evenly(np.arange(len(own.labels)), _POINTS_PER_TRACK) for own in shown]
    pairs = list(zip(shown, rows, strict=True))
    return {
        "tracks": [{"name": own.name, "labels": own.labels[at].astype(int)} for own, at in pairs],
        "tsne": {
            part: _tsne(np.concatenate([own.parts[part][at] for own, at in pairs]))
            for part in ("before", "after")
            if part in shown[0].parts
        },
        # True class, predicted class and count, a class being region × 2 + seizure.
        "regions": [[*classes, count] for classes, count in sorted(confusion.items())],
    }


def _samples(clips: Clips, indices: np.ndarray) -> list[np.ndarray]:
    """Two stretches of clips from each of a few recordings, those with seizures first."""
    recordings, count = clips.by_recording(np.sort(indices)), -(-_SECONDS // clips.format.seconds)
    recordings.sort(key=lambda own: not clips.label[own].any())
    samples = []
    for place in _in_turn([clips.patient[own[0]] for own in recordings])[:_MOST_RECORDINGS]:
        own = recordings[place]
        before = max(int(clips.label[own].argmax()) - 1, 0)
        samples.append(np.union1d(own[:count], own[before : before + count]))
    return samples


def _tracks(trained: Trained, clips: Clips, sample: np.ndarray) -> Iterator[Track]:
    form, recording = clips.format, clips.recordings[clips.recording[sample[0]]]
    channels = clips.channels(sample[0]) if form.per_channel else ()
    starts = clips.start[sample, None] + np.arange(0, form.seconds, form.segment_seconds)
    labels = channel_labels(recording, channels, starts.ravel(), form.segment_seconds)
    regions = region_numbers(recording, channels, form.regions) if channels else [-1]
    scored = [own.parts for own in scoring.score([trained], passages_of(clips, sample))]
    parts = {name: np.concatenate([own[name] for own in scored]) for name in scored[0]}
    for column, region in enumerate(regions):
        channel = recording.attributes.get("contact") or "".join(channels[column : column + 1])
        words = (recording.patient, channel.removeprefix(CONTACT), (*form.regions, "")[region])
        own = {name: values[:, column] for name, values in parts.items()}
        name = ", ".join(filter(None, words))
        yield Track(recording.patient, name, int(region), labels[:, column], own)


def _comparable(tracks: Sequence[Track]) -> list[Track]:
    """A few channels that have seizures, from different patients and one region if they can be."""
    distinct = {own.name: own for own in sorted(tracks, key=lambda own: own.labels.any())}.values()
    places = {(own.patient, own.region) for own in distinct if own.labels.any() and own.region >= 0}
    shared = collections.Counter(region for _, region in sorted(places))
    ordered = sorted(
        distinct, key=lambda own: (not own.labels.any(), -shared[own.region], own.region)
    )
    return [ordered[place] for place in _in_turn([own.patient for own in ordered])[:_MOST_TRACKS]]


def _in_turn(patients: Sequence[str]) -> list[int]:
    """Places in an order that takes every patient's first, then every patient's second, …"""
    seen: collections.Counter[str] = collections.Counter()
    turns = []
    for patient in patients:
        turns.append(seen[patient])
        seen[patient] += 1
    return sorted(range(len(turns)), key=turns.__getitem__)


def _tsne(values: np.ndarray) -> np.ndarray:
    from sklearn.manifold import TSNE

    flat = values.reshape(len(values), -1)
    if not np.ptp(flat, axis=0).any():  # one point, or many alike
        return np.zeros((len(flat), 2))
    perplexity = min(_PERPLEXITY, len(flat) / 3)
    tsne = TSNE(perplexity=perplexity, init="random", max_iter=500, random_state=0)
    return np.asarray(tsne.fit_transform(flat).astype(float).round(2))
