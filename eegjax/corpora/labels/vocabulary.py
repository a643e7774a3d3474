"""A site's own wording, from `data.labels` and from the mapping file that `inspect` writes."""

import contextlib
import dataclasses
import fnmatch
import functools
import glob
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from eegjax import storage
from eegjax.corpora import text
from eegjax.corpora.labels import wording
from eegjax.corpora.labels.wording import Sense, folded
from eegjax.corpora.recording import SEIZURE_TYPES
from eegjax.errors import UserError, suggestion
from eegjax.signals.base import WINDOWS_1252

MEANINGS = ("seizure", "background", "ignore", "onset", "offset", *SEIZURE_TYPES)
# EDF+ links an annotation to a channel so.
CHANNEL_LINK = "@@"

_CODE_PAGES = ("gbk", "cp932", "cp949", "cp950", "cp1251", "cp1250", "cp1253", "cp1254")
_BYTES = {ord(character): byte for byte, character in WINDOWS_1252.items()}
# In a mapping file this comes before a label that is no pattern, formula or comment.
_LITERAL = "'"


@dataclasses.dataclass(frozen=True)
class Vocabulary:
    """The built-in wordings, and a site's own as `(pattern, meaning)`."""

    rules: tuple[tuple[str, str], ...] = ()

    @classmethod
    def parse(cls, entries: Iterable[str]) -> "Vocabulary":
        """From entries such as `crisi=seizure`, `spike*=background` and `wording.csv`."""
        rules = []
        for entry in entries:
            if is_mapping_file(entry):
                rules += _read_mapping(Path(entry).expanduser())
                continue
            pattern, _, meaning = (part.strip() for part in entry.rpartition("="))
            if not pattern:
                raise UserError(
                    f"data.labels: write {entry!r} as LABEL=MEANING, as in fit=seizure, or give "
                    "the path of a mapping file."
                )
            rules.append(_rule(pattern, meaning, "data.labels"))
        return cls(tuple(rules))

    def sense(self, label: str) -> Sense | None:
        """A lone `*` covers only what nothing else does, and hides no mention of a seizure."""
        if label not in self._senses:
            self._senses[label] = self._sense(label)
        return self._senses[label]

    def meaning(self, label: str) -> str | None:
        """One of MEANINGS, with `ignore` counted as background."""
        sense = self.sense(label)
        return sense and ("background" if sense.kind == "ignore" else sense.meaning)

    def says_background(self, label: str) -> bool:
        """Whether a label states that there is no seizure, as an impedance check does not."""
        return self.sense(label) == Sense("background")

    def rule_for(self, label: str) -> tuple[str, str] | None:
        """The first rule that matches, other than a lone `*`."""
        bare = wording.without_kind(unlinked(label))
        spellings = [folded(own) for own in (label, unlinked(label), bare, *_other_readings(bare))]
        for pattern, meaning in self.rules:
            matches = (pattern == own or fnmatch.fnmatchcase(own, pattern) for own in spellings)
            if pattern != "*" and any(matches):
                return pattern, meaning
        return None

    def without_catch_all(self) -> "Vocabulary":
        return self._strict

    def describe(self, counts: Mapping[str, int]) -> list[dict[str, Any]]:
        """Each label with its count and how it is taken; unknown ones first, then the commonest."""
        rows = []
        for label, count in counts.items():
            sense, rule = self.sense(label), self.rule_for(label)
            source = "data.labels" if rule else "built in" if self._strict.sense(label) else "*"
            how = {"meaning": sense and sense.meaning, "source": sense and source}
            rows.append((sense is not None, -count, label, how))
        return [{"label": own, "count": -n, **how} for _, n, own, how in sorted(rows)]

    @functools.cached_property
    def _senses(self) -> dict[str, Sense | None]:
        return {}

    @functools.cached_property
    def _strict(self) -> "Vocabulary":
        return Vocabulary(tuple(rule for rule in self.rules if rule[0] != "*"))

    def _sense(self, label: str) -> Sense | None:
        known = wording.built_in(folded(unlinked(label)))
        if rule := self.rule_for(label):
            # A mapping file repeats what is built in, which knows more than the one word.
            return known if known and known.meaning == rule[1] else _sense_of(rule[1])
        if known or not (rest := dict(self.rules).get("*")):
            return known
        hides = rest in ("background", "ignore") and may_be_seizure(label)
        return None if hides else _sense_of(rest)


def is_mapping_file(entry: str) -> bool:
    """Whether an entry of `data.labels` is the path of a table of labels and their meanings."""
    return entry.lower().endswith(text.SUFFIXES)


def unlinked(label: str) -> str:
    return label.partition(CHANNEL_LINK)[0]


def is_garbled(label: str) -> bool:
    """Whether it looks like another script's code page read as the Western one."""
    return re.search(r"[\x80-\xff]{4}", _as_bytes(label)) is not None


def may_be_seizure(label: str) -> bool:
    spellings = (label, *_other_readings(label)) if is_garbled(label) else (label,)
    return wording.names_a_type(label) or any(map(wording.mentions_seizure, spellings))


def write_mapping(path: Path, described: Iterable[Mapping[str, Any]]) -> None:
    """The rows of `Vocabulary.describe` as a file for `data.labels`."""
    if path.suffix.lower() != ".csv":
        raise UserError(f"A mapping file is written as CSV, so call it {path.stem}.csv.")
    if path.exists():
        raise UserError(f"{path} exists, and edits to it would be lost. Choose another name.")
    rows = [(_escaped(own["label"]), own["meaning"] or "", own["count"]) for own in described]
    # The byte-order mark tells Excel that this is UTF-8.
    storage.write_csv(path, ("\ufefflabel", "meaning", "count"), rows)


def _escaped(label: str) -> str:
    return _LITERAL + label if re.search(r"^$|^['#=+@-]|[*?\[]", label) else label


def _read_mapping(path: Path) -> list[tuple[str, str]]:
    if not path.is_file():
        raise UserError(f"data.labels: there is no mapping file {path}. Give its path (--labels).")
    rules: dict[str, str] = {}
    guessed = bool(text.encoding_warnings(path))
    for row in text.read_table(path, ["label", "meaning"]):
        if not row["meaning"]:
            continue
        label = row["label"]
        pattern = glob.escape(label[1:]) if label.startswith(_LITERAL) else label
        pattern, meaning = _rule(pattern, row["meaning"], row.where)
        if rules.setdefault(pattern, meaning) != meaning:
            raise UserError(f"{row.where}: {label!r} already means {rules[pattern]}. Keep one row.")
        for other in _other_readings(label) if guessed else ():
            rules.setdefault(glob.escape(folded(other)), meaning)
    return list(rules.items())


def _rule(pattern: str, meaning: str, where: str) -> tuple[str, str]:
    if meaning.lower() not in MEANINGS:
        raise UserError(
            f"{where}: a label cannot mean {meaning!r}. {suggestion(meaning, MEANINGS)}"
        )
    return folded(pattern), meaning.lower()


def _sense_of(meaning: str) -> Sense:
    return Sense("seizure", meaning) if meaning in SEIZURE_TYPES else Sense(meaning)


def _as_bytes(label: str) -> str:
    return label.translate(_BYTES)


def _other_readings(label: str) -> Iterator[str]:
    """What a label that was read as Windows-1252 says in other code pages. Files do not tell."""
    for page in () if label.isascii() else _CODE_PAGES:
        with contextlib.suppress(UnicodeError):
            yield _as_bytes(label).encode("latin-1").decode(page)
