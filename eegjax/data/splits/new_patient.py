"""One patient's partly labelled recordings, as the target beside a source corpus."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from eegjax.corpora.recording import Corpus, Recording
from eegjax.data.clips.segments import Segments
from eegjax.data.clips.table import Account, Clips, concatenated
from eegjax.data.feed.clip_feed import Feed
from eegjax.data.splits.partition import Fold, Warn
from eegjax.data.splits.targets import TargetSampler
from eegjax.errors import UserError, listing, suggestion

_ADVISED_SECONDS = 30  # of each class; the paper has two minutes in all


def one_patient(corpus: Corpus, wanted: Sequence[str]) -> Corpus:
    """The recordings of the corpus's only patient, or of the `wanted` names, as one person's."""

    def given(item: Recording) -> str:
        return item.attributes.get("patient", item.patient)

    names = sorted(set(map(given, corpus.recordings)) - {""})
    chosen = [name if name in names else name.removeprefix("sub-") for name in wanted] or names
    if len(names) > 1 and not wanted:
        raise UserError(
            f"{corpus.root} holds {len(names)} patients: {listing(names)}. Choose one with "
            "--patient NAME, or list several with commas if they are the same person."
        )
    if names and (unknown := [name for name in chosen if name not in names]):
        hint = suggestion(unknown[0], names)
        raise UserError(f"{corpus.root} has no patient {unknown[0]!r}. {hint}")
    own = [item for item in corpus.recordings if len(names) < 2 or given(item) in chosen]
    patient = chosen[0] if chosen else corpus.root.name
    _require_labels(corpus, own, patient)
    # Only marked background is taken for background here, so incomplete labels do no harm.
    usable = (dataclasses.replace(item, patient=patient, unlabelled="", unended="") for item in own)
    return dataclasses.replace(
        corpus,
        recordings=tuple(usable),
        warnings=tuple(text for text in corpus.warnings if not text.startswith("no patient is")),
    )


def known(clips: Clips, indices: np.ndarray) -> np.ndarray:
    """Whether each overlaps a seizure, or lies wholly inside marked background."""
    found, starts = clips.label[indices] == 1, clips.start[indices]
    form = clips.format
    ends = starts + (form.segment_seconds if isinstance(clips, Segments) else form.seconds)
    for number in np.unique(clips.recording[indices]):
        own = clips.recording[indices] == number
        for first, last in clips.recordings[number].background:
            found |= own & (starts > first - 1e-6) & (ends < last + 1e-6)
    return np.asarray(found)


def labelled_clips(target: Clips, warn: Warn) -> np.ndarray:
    """The `known` clips, which must include both classes."""
    labelled = np.flatnonzero(known(target, np.arange(len(target))))
    patient, seconds = target.patient[0], target.format.seconds
    background, seizure = target.class_counts(labelled)
    causes = [f"{item.path} was skipped: {item.reason}" for item in target.account.skipped]
    if not seizure:
        cause = [*causes, *target.account.warnings][0].rstrip(".")
        raise UserError(f"No labelled seizure of {patient} is in a clip of {seconds} s. {cause}.")
    if not background:
        raise UserError(
            f"{patient} has too little marked background: no clip lies wholly inside it. The run "
            f"cuts recordings every {seconds} s from their start, so mark {2 * seconds} s or more "
            f"in one piece.{''.join(f' {cause}' for cause in causes[:1])}"
        )
    if min(background, seizure) * seconds < _ADVISED_SECONDS:
        warn(
            f"{patient} has only {seizure} seizure and {background} background clip(s) of "
            f"{seconds} s labelled, which may be too little. Label about a minute of each."
        )
    return labelled


def side_by_side(source: Clips, target: Clips, labelled: np.ndarray) -> tuple[Clips, Fold]:
    """One table of both, and the fold that trains on `source` and adapts to `target`."""
    taken = {item.name for item in source.recordings}
    renamed = (
        dataclasses.replace(item, name=f"target/{item.name}") if item.name in taken else item
        for item in target.recordings
    )
    ours, theirs = source.account, target.account
    clips = dataclasses.replace(
        concatenated([source, dataclasses.replace(target, recordings=tuple(renamed))]),
        account=Account(
            ours.synthetic or theirs.synthetic,
            ours.recordings + theirs.recordings,
            theirs.skipped + ours.skipped,
            theirs.warnings + ours.warnings,
            ours.lost_seizures + theirs.lost_seizures,
        ),
    )
    train, own = np.split(np.arange(len(clips)), [len(source)])
    return clips, Fold(train, train[:0], train[:0], own[labelled], np.delete(own, labelled))


def only_known(feed: Feed) -> Feed:
    """Without the segments of seizure clips that are beside the seizure and have no label."""
    if not isinstance(sampler := feed.sampler, TargetSampler):
        return feed
    own = sampler.labelled.indices[known(feed.clips, sampler.labelled.indices)]
    labelled = dataclasses.replace(sampler.labelled, indices=own, labels=feed.clips.label[own])
    return dataclasses.replace(feed, sampler=dataclasses.replace(sampler, labelled=labelled))


def _require_labels(corpus: Corpus, own: Sequence[Recording], patient: str) -> None:
    causes = [f"{item.path} was skipped: {item.reason}" for item in corpus.skipped]
    causes += [f"In {item.name}, {text}" for item in own for text in item.lost]
    if not any(item.events for item in own):
        causes += [f"{item.name}: {item.unlabelled}" for item in own if item.unlabelled]
        raise UserError(
            f"{corpus.root} has no labelled seizure of {patient}, and adapting needs at least one. "
            "Label one, or use the run as it is with eegjax predict."
            + "".join(f" {cause}" for cause in causes[:1])
        )
    if not any(item.background for item in own):
        raise UserError(
            f"{corpus.root} marks no background for {patient}, and time without a label is not "
            "taken as background. Mark a minute or more that has no seizure as you would a "
            "seizure: a row or annotation with an onset, a duration and the label background."
            + "".join(f" {cause}" for cause in causes[:1])
        )
