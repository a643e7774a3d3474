"""Telling intracranial contacts by their names, in files that do not mark them.

With `data.channels=all`, a recording's contacts are:

| Recording | Its contacts |
|---|---|
| BIDS, with `_channels.tsv` | Those of type `SEEG`, `ECOG` or `DBS` |
| An `mne.io.Raw` or a FIF file | Those of type `seeg`, `ecog` or `dbs` |
| A BIDS `_ieeg` file with no such type | All but auxiliary channels |
| Any other | Letters and a number, as in `LA1`, `POL B'12` or `LA1-LA2` |

Auxiliary channels, such as `ECG`, `EMG2`, `DC01`, `X1` and `MARKER`, are never contacts by name.
Beside scalp electrodes, names count only if some shaft has three contacts.
"""

import collections
import re
from collections.abc import Sequence

from eegjax.data.channels.electrodes import CONTACT
from eegjax.data.channels.names import canonical, contact

# A shaft or grid and a number, as in LA1, B'12 or G 07, alone or against a second contact.
_NUMBERED = re.compile(r"([A-Z][A-Z'’-]{0,11}?)-?(\d{1,3})(-[A-Z'’-]{0,12}\d{1,3})?")
_NOT_EEG = re.compile(
    r"(E[CKMO]G|DC|AUX|EXG|BIO|X|TRIG(GER)?|MARK(ER)?|MKR|EVENT|STI|STATUS|SPO|SAO|OSAT|PULSE|"
    r"PLETH|RESP|PHOTIC|BP|REF)(?![A-Z'’])"
)
_LEAST_ON_A_SHAFT = 3


def is_auxiliary(label: str) -> bool:
    """Whether it is named as the heart, a muscle, a marker or a spare input."""
    return _NOT_EEG.match(_bare(label)) is not None


def named_contacts(labels: Sequence[str]) -> set[str]:
    """The labels that are numbered along shafts, unless they are a scalp EEG's few extras."""
    shafts: dict[str, dict[str, int]] = collections.defaultdict(dict)
    for label in labels:
        if (match := _NUMBERED.fullmatch(_bare(label))) and not is_auxiliary(label):
            shafts[match[1]][label] = int(match[2])
    deep = [own for own in shafts.values() if not all(map(canonical, own))]
    if any(map(canonical, labels)) and all(len(own) < _LEAST_ON_A_SHAFT for own in deep):
        return set()
    # Among shafts, C1, C2 and C3 are one more; C3 and C4 alone are still on the scalp.
    counted = [own for own in shafts.values() if {1, 2, 3} <= set(own.values())]
    return {label for own in deep + counted for label in own}


def _bare(label: str) -> str:
    return contact(label).removeprefix(CONTACT)
