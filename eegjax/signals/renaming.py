"""A user's names for channels that a file labels in some other way."""

import dataclasses
import re
from collections.abc import Iterable

from eegjax.errors import UserError


@dataclasses.dataclass(frozen=True)
class Renaming:
    """Rules as `(old, new)`. The first that matches a label applies, in any letter case."""

    rules: tuple[tuple[str, str], ...] = ()

    @classmethod
    def parse(cls, entries: Iterable[str]) -> "Renaming":
        """From entries such as `Ch1=Fp1` and `*-X1=*`, where `*` carries over what it matched."""
        rules = []
        for entry in entries:
            old, _, new = (part.strip() for part in entry.rpartition("="))
            if not (old and new and new.count("*") <= old.count("*") <= 1):
                raise UserError(
                    f"data.rename: write {entry!r} as OLD=NEW, as in Ch1=Fp1, or with one * on "
                    "each side, as in *-X1=*."
                )
            rules.append((old, new))
        return cls(tuple(rules))

    def __call__(self, label: str) -> str:
        for old, new in self.rules:
            pattern = "(.*)".join(map(re.escape, old.split("*")))
            if match := re.fullmatch(pattern, label.strip(), re.IGNORECASE):
                return new.replace("*", "".join(match.groups()))
        return label
