"""One name for each channel, however a file spells it."""

import collections
import functools
import re
from collections.abc import Sequence

from eegjax.data.channels.electrodes import CONTACT, TEN_TWENTY, is_electrode

_ALIASES = {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6", "01": "O1", "02": "O2"}
_REFERENCES = {"REF", "LE", "AR", "AV", "AVG", "AVE", "AVERAGE", "CAR", "CS2", "G2", "A1A2", "M1M2"}
# Contacts keep these in their names, which stored runs hold.
_SCALP_REFERENCES = {"RF", "AVR", "AVRG", "AVREF", "CREF", "COM", "REF1", "LM", "AA", "EARS"}
_RUN_TOGETHER = re.compile(r"((?:FP|[FCPOTA])(?:\d|Z))((?:FP|[FCPOTAM])(?:\d|Z)|REF|AVG)")
_SCALP_PREFIX = re.compile(r"^(EEG|POL)[ _:-]*")
_INTRACRANIAL_PREFIX = re.compile(r"^(IEEG|ECOG|SEEG)[ _:]+", re.IGNORECASE)


@functools.lru_cache(maxsize=4096)
def canonical(label: str) -> str | None:
    """`FP1` for `EEG Fp1-REF`, `F7-T3` for `F7-T7`; None for what is not scalp EEG."""
    parts = _scalp_parts(label)
    names = [_ALIASES.get(part, part) for part in parts]
    if "/" in label and len(set(parts)) == 2 > len(set(names)):  # both its names, as in T3/T7
        names.pop()
    # 01 is a known misspelling of O1, but 02 alone is more likely an input's number.
    if parts == ["02"] or len(set(names)) < len(names):
        return None
    return "-".join(names) if len(names) <= 2 and all(map(is_electrode, names)) else None


def canonical_names(labels: Sequence[str]) -> list[str | None]:
    """Likewise for a file's labels. An unknown suffix that its electrodes share is their reference.

    One label cannot tell that: `O2-SAT` is no EEG.
    """
    names = list(map(canonical, labels))
    suffixed: dict[str, dict[int, str]] = collections.defaultdict(dict)
    for index, label in enumerate(labels):
        first, *rest = _scalp_parts(label)
        if not names[index] and len(rest) == 1 and (name := canonical(first)):
            suffixed[rest[0]][index] = name
    shared = [own for own in suffixed.values() if len({*own.values()} & {*TEN_TWENTY}) > 1]
    if len(shared) == 1 and len(shared[0]) > sum(map(bool, names)):
        return [shared[0].get(index, name) for index, name in enumerate(names)]
    return names


def contact(label: str) -> str:
    """`iEEG LAT1` for `POL LAT1-Ref`. The prefix keeps a contact named C3 off the scalp."""
    return CONTACT + "-".join(_parts(_INTRACRANIAL_PREFIX.sub("", label.strip())))


def says_intracranial(label: str) -> bool:
    return _INTRACRANIAL_PREFIX.match(label) is not None


def _scalp_parts(label: str) -> list[str]:
    text = re.sub(r"^EEG\.", "", label.strip().upper())
    parts = _parts(re.sub(r" *[/(] *", "-", text.removesuffix(")")))
    if len(parts) == 1 and (pair := _RUN_TOGETHER.fullmatch(parts[0])):
        parts = _parts("-".join(pair.groups()))
    return parts[:1] if len(parts) == 2 and parts[1] in _SCALP_REFERENCES else parts


def _parts(label: str) -> list[str]:
    text = _SCALP_PREFIX.sub("", label.strip().upper()).rstrip(". ")
    parts = re.split(r"\s*[-–:_]\s*(?:EEG )?|\s+", text)
    # MNE numbers the channels that share a label: T8-P8-0, T8-P8-1.
    if len(parts) == 3 and parts[2].isdigit() and len(parts[2]) == 1:
        parts.pop()
    if len(parts) == 2 and parts[1].replace("+", "") in _REFERENCES:
        parts.pop()
    return parts
