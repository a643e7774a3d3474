"""What tells MAYO from FNUSA."""

from collections.abc import Mapping
from typing import NamedTuple


class Hospital(NamedTuple):
    name: str
    prefix: str  # of its segments' files
    line_hertz: int
    # The first of each group in Table 3 of the PPi paper, then the second, the third, and the rest.
    patients: tuple[int, ...]
    lacking: Mapping[str, tuple[int, ...]] = {}  # by category, the patients who have none of it


_MAYO = (0, 1, 2, 3, 6, 14, 18, 9, 5, 4, 7, 17, 21, 19, 16, 23, 8, 20, 10, 11, 12, 13, 15, 22)
_FNUSA = (1, 2, 3, 6, 8, 11, 5, 9, 4, 7, 10, 13, 12, 0)
# The zeros of that table, whose artefacts are both of the first two categories.
_LACKING_IN_MAYO = {
    "powerline": (1, 7, 8, 14),
    "noise": (1, 7, 8, 14),
    "pathology": (0, 3, 4, 5, 6, 7, 9, 16, 17, 18, 19, 20),
    "physiology": (6, 8, 9, 19, 21),
}
HOSPITALS = {
    "mayo": Hospital("mayo", "x", 60, _MAYO),
    "mayo_uneven": Hospital("mayo", "x", 60, _MAYO, _LACKING_IN_MAYO),
    "fnusa": Hospital("fnusa", "y", 50, _FNUSA),
}
