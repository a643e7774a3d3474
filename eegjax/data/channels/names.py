"""One name for each channel, however a file spells it."""

import functools
import re

from eegjax.data.channels.electrodes import CONTACT, is_electrode

_ALIASES = {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6", "01": "O1", "02": "O2"}
_REFERENCES = {"REF", "LE", "AR", "AV", "AVG", "AVE", "AVERAGE", "CAR", "CS2", "G2", "A1A2", "M1M2"}
_SCALP_PREFIX = re.compile(r"^(EEG|POL)[ _:-]*")
_INTRACRANIAL_PREFIX = re.compile(r"^(IEEG|ECOG|SEEG)[ _:]+", re.IGNORECASE)


@functools.lru_cache(maxsize=4096)
def canonical(label: str) -> str | None:
    """`FP1` for `EEG Fp1-REF`, `F7-T3` for `F7-T7`; None for what is not scalp EEG."""
    parts = _parts(label)
    names = [_ALIASES.get(part, part) for part in parts]
    # 01 is a known misspelling of O1, but 02 alone is more likely an input's number.
    if parts == ["02"] or len(set(names)) < len(names):
        return None
    return "-".join(names) if len(names) <= 2 and all(map(is_electrode, names)) else None


def contact(label: str) -> str:
    """`iEEG LAT1` for `POL LAT1-Ref`. The prefix keeps a contact named C3 off the scalp."""
    return CONTACT + "-".join(_parts(_INTRACRANIAL_PREFIX.sub("", label.strip())))


def says_intracranial(label: str) -> bool:
    return _INTRACRANIAL_PREFIX.match(label) is not None


def _parts(label: str) -> list[str]:
    text = _SCALP_PREFIX.sub("", label.strip().upper()).rstrip(". ")
    parts = re.split(r"\s*[-–:_]\s*(?:EEG )?|\s+", text)
    # MNE numbers the channels that share a label: T8-P8-0, T8-P8-1.
    if len(parts) == 3 and parts[2].isdigit() and len(parts[2]) == 1:
        parts.pop()
    if len(parts) == 2 and parts[1].replace("+", "") in _REFERENCES:
        parts.pop()
    return parts
