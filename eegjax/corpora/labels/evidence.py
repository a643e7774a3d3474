"""Whether a recording's labels can be trusted to hold all of its seizures."""

import collections
import dataclasses
from collections.abc import Iterable

from eegjax.corpora.labels import wording
from eegjax.corpora.labels.vocabulary import Vocabulary, unlinked
from eegjax.corpora.recording import Recording
from eegjax.errors import UserError, listing
from eegjax.signals.base import SignalFile

# An annotation this near a seizure is about it.
_NEAR_SECONDS = 60


def tally(counts: collections.Counter[str], labels: Iterable[str]) -> None:
    """Count labels for `inspect` to list."""
    counts.update(unlinked(label) for label in labels if not wording.is_time_stamp(label))


def doubted(recording: Recording, doubt: str = "") -> Recording:
    """Unlabelled if there is a `doubt`, or if it is seizure-free only as its seizures were lost."""
    if recording.lost and not recording.events:
        doubt = doubt or f"it is not known to be seizure-free, as {recording.lost[0]}"
    return dataclasses.replace(recording, unlabelled=doubt)


def with_overruled(recording: Recording, signal: SignalFile, vocabulary: Vocabulary) -> Recording:
    """With a warning of seizures that the file's annotations mark and its table does not."""
    try:
        marks = signal.annotations() or []
    except UserError:
        return recording  # the table is what labels it
    strict = vocabulary.without_catch_all()
    near = [(own.onset - _NEAR_SECONDS, own.end + _NEAR_SECONDS) for own in recording.events]
    others = [
        f"{mark.label!r} at {mark.onset:g} s"
        for mark in marks
        if (meaning := strict.meaning(mark.label)) != "background"
        and (meaning or wording.mentions_seizure(mark.label))
        and not any(start <= mark.onset <= stop for start, stop in near)
    ]
    note = f"its table is used, which lacks what its own annotations mark: {listing(others, 4)}"
    return dataclasses.replace(recording, warnings=(*recording.warnings, *[note] * bool(others)))


def hidden(texts: Iterable[str], vocabulary: Vocabulary) -> list[str]:
    """A warning for labels that mention a seizure and that only a pattern makes background."""
    labels = [
        repr(label)
        for label in dict.fromkeys(texts)
        if wording.mentions_seizure(label)
        and vocabulary.meaning(label) == "background"
        and (rule := vocabulary.rule_for(label))
        and "*" in rule[0].replace("[*]", "")
    ]
    return [f"taken as background by a pattern in data.labels: {listing(labels)}"] * bool(labels)
