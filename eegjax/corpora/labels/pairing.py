"""From one recording's marks to its seizures and its marked background.

- An unknown label keeps the file from being used. It gives only a warning if it marks an instant in
  a file whose seizures were found, and mentions no seizure outside those.
- An onset with no end, or `#3` ended by `#4`, keeps the file from being used. But an onset mark
  that lasts over 2 s is itself the seizure, with a warning.
- `clinical onset` and `clinical end` count only where the EEG has no mark of its own.
- Rows that overlap, as two raters' do, become one seizure that spans them, with a warning.
- A row per channel, or EDF+'s `seizure@@C3`, gives one seizure on those channels.
- A seizure that runs past the end is cut to the recording, with a warning. One outside the
  recording is counted as lost; with no other, the recording is unlabelled.
- A seizure with no duration is counted as lost. Detection then skips the recording, unless that
  instant lies inside another seizure. Classification still uses the other seizures.
- Marked background is cut to the recording and merged, and seizures and gaps are taken out of it. A
  mark whose time cannot be read is dropped with a warning. TUSZ's `bckg` rows are such marks, and
  so is every second that Helsinki's raters labelled.
"""

import dataclasses
from collections.abc import Callable, Sequence
from typing import NamedTuple

from eegjax.corpora.labels import wording
from eegjax.corpora.labels.merging import merged
from eegjax.corpora.labels.vocabulary import CHANNEL_LINK, Vocabulary, is_garbled, may_be_seizure
from eegjax.corpora.labels.wording import Sense
from eegjax.corpora.recording import Event
from eegjax.corpora.text import Row
from eegjax.errors import UserError, listing
from eegjax.signals.base import Interval, Mark

# Marks this near an onset or an end are taken to be about the same seizure.
_SAME_SEIZURE_SECONDS = 120
# Review programs give a mark of one moment a length of up to this.
_NOMINAL_SECONDS = 2


class _Meant(NamedTuple):
    mark: Mark
    sense: Sense


def seizures(
    marks: Sequence[Mark], vocabulary: Vocabulary, notes: bool = False
) -> tuple[list[Event], list[str]]:
    """The seizures among `marks`, each once, and warnings. Onset and offset marks are paired.

    An unknown label is an error. With `notes`, one that marks an instant is only a warning,
    provided that seizures were found and that it mentions none but those: clinical files are full
    of remarks.
    """
    meant, remarks = [], []
    for mark in marks:
        if (sense := vocabulary.sense(mark.label)) is None:
            if not notes or mark.duration:
                raise unknown(mark)
            remarks.append(mark)
        elif sense.kind not in ("background", "ignore"):
            if mark.duration < 0:
                raise UserError(
                    f"{mark.where}: the seizure ends before it starts. Correct its times."
                )
            meant.append(_Meant(_linked(mark), sense))
    meant.sort(key=lambda own: (own.mark.onset, own.sense.kind != "offset"))
    suspects = [mark for mark in remarks if _is_suspect(mark.label)]
    try:
        pairing = _Pairing(meant)
    except UserError:
        if suspects:  # one of them may be the mark that is lacking
            raise unknown(suspects[0]) from None
        raise
    events, repeats = merged(pairing.events)
    stray = [own for own in suspects if not any(e.onset <= own.onset <= e.end for e in events)]
    if stray or (remarks and not events):
        raise unknown((stray or remarks)[0])
    warnings = pairing.warnings + repeats
    if remarks:
        texts = dict.fromkeys(repr(mark.label) for mark in remarks)
        warnings.append(f"notes not read as seizures (see data.labels): {listing(texts)}")
    return events, warnings


def background(marks: Sequence[Mark], vocabulary: Vocabulary) -> list[Interval]:
    """The spans that `marks` expressly call background."""
    return [mark.span for mark in marks if mark.duration and vocabulary.says_background(mark.label)]


def background_rows(
    rows: Sequence[Row], vocabulary: Vocabulary, read: Callable[[Row], Mark]
) -> tuple[list[Interval], list[str]]:
    """Likewise for a table, and warnings: a bad time here loses no seizure, so it is no error."""
    spans, faults = [], []
    for row in rows:
        if (row.has("duration") or row.has("end")) and vocabulary.says_background(row["label"]):
            try:
                spans.append(read(row).span)
            except UserError as error:
                faults.append(error)
    note = f"{len(faults)} background row(s) mark no time: "
    return spans, [f"{note}{fault}" for fault in faults[:1]]


def unknown(mark: Mark) -> UserError:
    if not mark.label:
        return UserError(
            f"{mark.where} has no label. Fill in a column named label or, if such rows are "
            "seizures, set data.labels (--labels) to '*=seizure'."
        )
    if is_garbled(mark.label):
        return UserError(
            f"{mark.where}: {mark.label!r} is not a known label, and its encoding seems to be "
            "neither UTF-8 nor Western. Say what it means in data.labels (--labels), in its own "
            "script, as LABEL=seizure or LABEL=background."
        )
    exempt = " It may be about a seizure, so * does not cover it." * may_be_seizure(mark.label)
    return UserError(
        f"{mark.where}: {mark.label!r} is not a known label.{exempt} Say what it means in "
        f"data.labels (--labels), as '{mark.label}=seizure' or '{mark.label}=background', or edit "
        "the file that inspect --write-labels makes."
    )


class _Pairing:
    """Goes through a recording's seizure marks in order of time."""

    def __init__(self, meant: Sequence[_Meant]) -> None:
        self.events: list[Event] = []
        self.warnings: list[str] = []
        self._open: list[_Meant] = []  # the marks that began the seizure under way
        self._ends_due = 0  # from channels or raters that marked the last seizure's onset too
        for index, own in enumerate(meant):
            later = (meant[at] for at in range(index + 1, len(meant)))
            following = next((other for other in later if not other.sense.clinical), None)
            if own.sense.clinical and self._is_outranked(own, following):
                self._note(own.mark, "is passed over for the EEG's own marks")
            elif own.sense.kind == "offset":
                self._end(own.mark)
            elif own.mark.duration and not _awaits_end(own, following):
                self._whole(own)
            else:
                self._begin(own)
        self._abandon()

    def _is_outranked(self, own: _Meant, following: _Meant | None) -> bool:
        time, ends_next = own.mark.onset, bool(following and following.sense.kind == "offset")
        if own.sense.kind == "seizure" and own.mark.duration > _NOMINAL_SECONDS:
            return False
        if own.sense.kind == "offset":
            return ends_next if self._open else self._follows_seizure(time, _SAME_SEIZURE_SECONDS)
        soon = following and following.mark.onset - time <= _SAME_SEIZURE_SECONDS
        under_way = self._open and (ends_next or self._is_near_onset(time))
        return bool(under_way or self._follows_seizure(time, 0) or (soon and not ends_next))

    def _follows_seizure(self, time: float, seconds: float) -> bool:
        return any(event.onset <= time <= event.end + seconds for event in self.events)

    def _is_near_onset(self, time: float) -> bool:
        return time - self._open[0].mark.onset <= _SAME_SEIZURE_SECONDS

    def _continues(self, mark: Mark) -> bool:
        first = self._open[0].mark
        over = any(first.onset < event.end <= mark.onset for event in self.events)
        return self._is_near_onset(mark.onset) and _agree(first, mark) and not over

    def _whole(self, own: _Meant) -> None:
        if own.sense.kind == "onset":
            self._note(own.mark, f"has no end, so its own {own.mark.duration:g} s are the seizure")
        self.events.append(_event([own], own.mark.onset + own.mark.duration))

    def _begin(self, own: _Meant) -> None:
        mark = own.mark
        if self._open and self._continues(mark):
            self._note(mark, "joins the onset just before it")
        else:
            self._abandon()
        self._open.append(own)

    def _end(self, mark: Mark) -> None:
        if self._open and _agree(self._open[0].mark, mark):
            first = self._open[0].mark
            if min(first.duration, abs(first.span[1] - mark.onset)) > _NOMINAL_SECONDS:
                self._note(first, f"lasts {first.duration:g} s, but its end mark is used")
            self.events.append(_event(self._open, mark.onset))
            self._open, self._ends_due = [], len(self._open) - 1
        elif self._open:
            raise UserError(
                f"{mark.where}: {mark.label!r} follows {self._open[0].mark.label!r}, so two "
                "seizures each lack a mark. Add them, or correct the numbers."
            )
        elif self._ends_due and mark.onset - self.events[-1].end <= _SAME_SEIZURE_SECONDS:
            last, self._ends_due = self.events.pop(), self._ends_due - 1
            duration = round(max(mark.onset, last.end) - last.onset, 9)
            self.events.append(dataclasses.replace(last, duration=duration))
        elif any(abs(mark.onset - event.end) <= _NOMINAL_SECONDS for event in self.events):
            self._note(mark, "repeats the end of a seizure")
        else:
            inside = self._follows_seizure(mark.onset, 0)
            fault = (
                "is inside a seizure that ends later"
                if inside
                else "ends a seizure that has no onset"
            )
            raise UserError(
                f"{mark.where}: {mark.label!r} {fault}. Add the onset, or name its wording in "
                "data.labels as WORDING=onset."
            )

    def _abandon(self) -> None:
        """Settle a seizure that no offset mark ends."""
        begun, self._open = self._open, []
        if not begun:
            return
        first = begun[0].mark
        if any(e.onset - _NOMINAL_SECONDS <= first.onset < e.end for e in self.events):
            self._note(first, "is part of a seizure that is marked whole")
        elif any(own.sense.kind == "onset" for own in begun):
            raise UserError(
                f"{first.where}: {first.label!r} starts a seizure that has no end. Add the "
                "end, or name its wording in data.labels as WORDING=offset."
            )
        else:
            self.events.append(_event(begun, first.onset + first.duration))

    def _note(self, mark: Mark, outcome: str) -> None:
        self.warnings.append(f"{mark.label!r} at {mark.onset:g} s {outcome}")


def _awaits_end(own: _Meant, following: _Meant | None) -> bool:
    """Whether a mark that has a length is only where a seizure begins."""
    ends_next = bool(following and following.sense.kind == "offset")
    is_onset, nominal = own.sense.kind == "onset", own.mark.duration <= _NOMINAL_SECONDS
    return (is_onset or nominal) if ends_next else (is_onset and nominal)


def _agree(first: Mark, second: Mark) -> bool:
    """Whether two marks can be of one seizure, as those numbered 3 and 4 cannot."""
    return len({wording.serial(first.label), wording.serial(second.label)} - {None}) < 2


def _event(begun: Sequence[_Meant], end: float) -> Event:
    first = begun[0].mark
    # A later "tonic" tells of a phase, not of the seizure's type.
    codes = {own.sense.type for own in begun if own.mark.onset == first.onset} - {""}
    named = [own.mark.channels for own in begun]
    channels = tuple(dict.fromkeys(name for own in named for name in own)) if all(named) else ()
    code = codes.pop() if len(codes) == 1 else ""
    return Event(first.onset, round(end - first.onset, 9), first.label, code, channels)


def _linked(mark: Mark) -> Mark:
    label, *channels = (part.strip() for part in mark.label.split(CHANNEL_LINK))
    return mark._replace(label=label, channels=(*mark.channels, *filter(None, channels)))


def _is_suspect(label: str) -> bool:
    return may_be_seizure(label) if is_garbled(label) else wording.mentions_seizure(label)
