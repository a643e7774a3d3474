"""From the wording of labels to seizures."""

import dataclasses
import fnmatch
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence

from eegjax.corpora.recording import SEIZURE_TYPES, Event
from eegjax.corpora.text import Row
from eegjax.errors import UserError, listing, suggestion
from eegjax.signals.base import Interval, Mark

# SzCORE's hierarchy; a label takes the type of its longest listed prefix.
SZCORE_TYPES = {
    "sz_foc": "fnsz",
    "sz_foc_a": "spsz",
    "sz_foc_ia": "cpsz",
    "sz_foc_f2b": "tcsz",
    "sz_gen": "gnsz",
    "sz_gen_nm": "absz",
    "sz_gen_m_tonic": "tnsz",
    "sz_gen_m_tonicClonic": "tcsz",
    "sz_gen_m_myoclonic": "mysz",
    # SzCORE has no plain myoclonic seizure, and converts TUSZ's to this.
    "sz_gen_nm_myoclonic": "mysz",
    "sz_uo": "seizure",
}
MEANINGS = ("seizure", "background", "onset", "offset", *SEIZURE_TYPES)

_PREFIXES = {label.lower().replace("_", " "): code for label, code in SZCORE_TYPES.items()}
_TYPE_NAMES = {name.replace("-", " "): code for code, name in SEIZURE_TYPES.items()}
_TYPE_NAMES |= {"generalized": "gnsz"} | {code: code for code in SEIZURE_TYPES}
_SEIZURE = r"(sz|seiz|seizure|ictal)"
_QUALIFIER = r"(z )?((eeg|electrographic) )?"
_NOTE = "note"  # no seizure, but no promise that there is none
_WORDINGS = {
    "seizure": rf"{_QUALIFIER}{_SEIZURE}( event)?( eeg sz)?",
    "onset": rf"{_QUALIFIER}({_SEIZURE} ?)?(onset)|{_QUALIFIER}{_SEIZURE} ?(start|begin)s?",
    "offset": rf"{_QUALIFIER}({_SEIZURE} ?)?offset|{_QUALIFIER}{_SEIZURE} ?(end|stop)s?"
    r"|(z )?electrographic end",
    "background": rf"bckg|background|normal|inter ?ictal|(no|non) ?{_SEIZURE}s?|seizure free",
    _NOTE: r"impd|impedance|art[ie]fact|eyes (open|closed)|photic|hyperventilation"
    # What recorders and converters write by themselves.
    r"|(bad|edge) (boundary|acq skip)|boundary|new segment|segment rec start.*|a1 a2 (on|off)"
    r"|recording (start|end)s?|(start|end) (of )?recording",
}
_TIME_STAMP = re.compile(r"\+\d+\.\d+")
_SUSPECT = re.compile(r"\bsz|seiz|(?<!post.)(?<!pre.)\bictal|onset", re.IGNORECASE)
# Marks this soon after an onset are taken to be about the same seizure.
_SAME_ONSET_SECONDS = 120


@dataclasses.dataclass(frozen=True)
class Vocabulary:
    """The built-in wordings, and a site's own as `(pattern, meaning)`."""

    rules: tuple[tuple[str, str], ...] = ()

    @classmethod
    def parse(cls, entries: Iterable[str]) -> "Vocabulary":
        """From entries such as `crisi=seizure` and `spike*=background`."""
        rules = []
        for entry in entries:
            pattern, _, meaning = (part.strip() for part in entry.rpartition("="))
            if not pattern:
                raise UserError(
                    f"data.labels: write {entry!r} as LABEL=MEANING, as in fit=seizure."
                )
            if meaning.lower() not in MEANINGS:
                hint = suggestion(meaning, MEANINGS)
                raise UserError(f"data.labels: a label cannot mean {meaning!r}. {hint}")
            rules.append((_folded(pattern), meaning.lower()))
        return cls(tuple(rules))

    def meaning(self, label: str) -> str | None:
        """One of MEANINGS. A lone `*` covers only what nothing else does."""
        meaning = self._sense(label)
        return "background" if meaning == _NOTE else meaning

    def says_background(self, label: str) -> bool:
        """Whether a label states that there is no seizure, as an impedance check does not."""
        return self._sense(label) == "background"

    def _sense(self, label: str) -> str | None:
        text = _folded(label)
        for pattern, meaning in self.rules:
            if pattern != "*" and (pattern == text or fnmatch.fnmatchcase(text, pattern)):
                return meaning
        return _built_in(text) or dict(self.rules).get("*")


def is_mapping_file(entry: str) -> bool:
    """Whether an entry of `data.labels` is the path of a table of labels and their meanings."""
    return entry.lower().endswith((".csv", ".tsv", ".txt", ".xlsx"))


def seizures(
    marks: Sequence[Mark], vocabulary: Vocabulary, notes: bool = False
) -> tuple[list[Event], list[str]]:
    """The seizures among `marks`, and warnings. Onset and offset marks are paired.

    An unknown label is an error. With `notes`, one that marks an instant and does not mention a
    seizure is only a warning, provided that the seizures were found: clinical files are full of
    remarks.
    """
    events, remarks, warnings = [], [], []
    pending: tuple[Mark, str] | None = None
    meant = [(mark, vocabulary.meaning(mark.label)) for mark in marks]
    for mark, meaning in sorted(meant, key=lambda pair: (pair[0].onset, pair[1] != "offset")):
        if meaning is None:
            if not notes or mark.duration or _SUSPECT.search(mark.label):
                raise _unknown(mark)
            remarks.append(mark)
        elif meaning == "offset":
            if pending is None:
                raise UserError(
                    f"{mark.where}: {mark.label!r} ends a seizure that has no onset. Add the "
                    "onset, or name its wording in data.labels as WORDING=onset."
                )
            events.append(_event(*pending, mark.onset - pending[0].onset))
            pending = None
        elif meaning == "background":
            continue
        elif mark.duration < 0:
            raise UserError(f"{mark.where}: the seizure ends before it starts. Correct its times.")
        elif mark.duration:
            events.append(_event(mark, meaning, mark.duration))
        elif pending is not None and mark.onset - pending[0].onset <= _SAME_ONSET_SECONDS:
            warnings.append(f"{mark.label!r} at {mark.onset:g} s joins the onset just before it")
        else:
            events += _unended(pending)
            pending = mark, meaning
    events += _unended(pending)
    if remarks and not events:
        raise _unknown(remarks[0])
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


def _event(mark: Mark, meaning: str, duration: float) -> Event:
    code = meaning if meaning in SEIZURE_TYPES else ""
    return Event(mark.onset, round(duration, 9), mark.label, code, mark.channels)


def _unended(pending: tuple[Mark, str] | None) -> list[Event]:
    if pending is not None and pending[1] == "onset":
        raise UserError(
            f"{pending[0].where}: {pending[0].label!r} starts a seizure that has no end. Add the "
            "end, or name its wording in data.labels as WORDING=offset."
        )
    return [] if pending is None else [_event(*pending, 0.0)]


def _unknown(mark: Mark) -> UserError:
    if not mark.label:
        return UserError(
            f"{mark.where} has no label. Fill in a column named label or, if such rows are "
            "seizures, set data.labels (--labels) to '*=seizure'."
        )
    return UserError(
        f"{mark.where}: {mark.label!r} is not a known label. Say what it means in data.labels "
        f"(--labels), as '{mark.label}=seizure' or '{mark.label}=background'."
    )


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _built_in(label: str) -> str | None:
    if _TIME_STAMP.fullmatch(label):
        return _NOTE
    # A question mark stays, so that a doubted seizure is not taken for a seizure.
    words = re.findall(r"[^\W_]+|\?", label.removeprefix("comment/"))
    if len(words) > 1 and words[-1].isdigit():
        words.pop()
    text = " ".join(words)
    for meaning, wording in _WORDINGS.items():
        if re.fullmatch(wording, text):
            return meaning
    if re.fullmatch(r"sz[-_][\w-]+", label):
        prefixes = (" ".join(words[:count]) for count in range(len(words), 1, -1))
        return next((_PREFIXES[prefix] for prefix in prefixes if prefix in _PREFIXES), None)
    return _TYPE_NAMES.get(text.removesuffix(" seizure"))
