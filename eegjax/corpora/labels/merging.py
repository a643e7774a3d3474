"""One seizure from the rows that several channels or raters gave it."""

import collections
from collections.abc import Sequence

from eegjax.corpora.recording import Event
from eegjax.errors import listing


def merged(rows: Sequence[Event]) -> tuple[list[Event], list[str]]:
    """Overlapping rows as one event each, and warnings. Rows that only meet stay apart."""
    groups: list[list[Event]] = []
    end = 0.0
    for row in sorted(set(rows)):
        if groups and round(row.onset - end, 6) < 0:
            groups[-1].append(row)
            end = max(end, row.end)
        else:
            groups.append([row])
            end = row.end
    repeats = len(rows) - len(set(rows))
    events, warnings = [], [f"{repeats} repeated seizure row(s) count once"] * bool(repeats)
    for group in groups:
        events.append(event := _joined(group))
        if len(group) > 1 and not _is_per_channel(group):
            spans = listing((f"{row.onset:g}–{row.end:g} s" for row in group), 4)
            untyped = not event.type and any(row.type for row in group)
            warnings.append(
                f"the seizures at {spans} overlap, and count as one"
                + ", with no type as theirs differ" * untyped
            )
    return events, warnings


def _spreads(group: Sequence[Event]) -> bool:
    """Whether its channels join or leave at different times."""
    return _is_per_channel(group) and len({(row.onset, row.duration) for row in group}) > 1


def _is_per_channel(group: Sequence[Event]) -> bool:
    return all(row.channels for row in group) and len({row.channels for row in group}) > 1


def _joined(group: Sequence[Event]) -> Event:
    """Among channels the type is the one marked longest, as in TUSZ; raters must agree on it."""
    if len(group) == 1:
        return group[0]
    seconds: dict[str, float] = collections.defaultdict(float)
    for row in group:
        if row.type:
            seconds[row.type] += row.duration
    decided = len(seconds) == 1 or _is_per_channel(group)
    code = max(sorted(seconds), key=seconds.__getitem__, default="") if decided else ""
    label = next((row.label for row in group if row.type == code), group[0].label)
    everywhere = not all(row.channels for row in group)
    channels = () if everywhere else tuple(dict.fromkeys(n for row in group for n in row.channels))
    onset = group[0].onset
    duration = round(max(row.end for row in group) - onset, 9)
    return Event(onset, duration, label, code, channels, tuple(group) if _spreads(group) else ())
