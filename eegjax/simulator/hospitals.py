"""What tells MAYO from FNUSA."""

from typing import NamedTuple


class Hospital(NamedTuple):
    name: str
    prefix: str  # of its segments' files
    line_hertz: int
    # The first of each group in Table 3 of the PPi paper, then the second, the third, and the rest.
    patients: tuple[int, ...]


_MAYO = (0, 1, 2, 3, 6, 14, 18, 9, 5, 4, 7, 17, 21, 19, 16, 23, 8, 20, 10, 11, 12, 13, 15, 22)
_FNUSA = (1, 2, 3, 6, 8, 11, 5, 9, 4, 7, 10, 13, 12, 0)
HOSPITALS = {"mayo": Hospital("mayo", "x", 60, _MAYO), "fnusa": Hospital("fnusa", "y", 50, _FNUSA)}
