"""What a label means when the user has not said.

A phrase is understood only if every word of it is, so a doubt ("possible seizure") or a denial
("not a seizure") is never read as a seizure.
"""

import re
import unicodedata
from typing import NamedTuple

from eegjax.corpora.recording import SEIZURE_TYPES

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

_PREFIXES = {label.lower().replace("_", " "): code for label, code in SZCORE_TYPES.items()}
_SEIZURE = r"(sz|seiz|seizures?|ictal)"
_BACKGROUND = re.compile(
    rf"bckg|background|normal|inter ?ictal|(no|non) ?{_SEIZURE}s?|(sz|seizure) free"
)
# No seizure, but no promise that there is none.
_IGNORED = re.compile(
    r"impd|impedance( check)?|art[ie]facts?|eyes (open|closed?)|sleep (onset|stage \w+)"
    r"|(photic( stim(ulation)?)?|hyperventilation|hv|calibration|video|lights)"
    r"( (on|off|start|begin|stop|end|\d+ ?hz))?"
    # What recorders and converters write by themselves.
    r"|bad interval.*|edge boundary|boundary|new segment|(segment )?rec (start|stop|end).*"
    r"|a1 a2 (on|off)|montage .*|syncstatus .*|dc correction|time 0|(gain|filter) change"
    r"|(rec|recording) (start|end|stop|pause|resume)(s|p?e?d)?|(start|end|stop) (of )?recording"
)
_TIME_STAMP = re.compile(r"\+\d+\.\d+")
# The first that fits is the type, and longer names come before their parts.
_TYPES = {
    "tcsz": r"((focal )?to bilateral |(secondar(il)?y )?generali[sz]ed )?tonic clonic|gtcs?|fbtcs?",
    "cpsz": r"complex partial|focal impaired awareness",
    "spsz": r"simple partial|focal aware",
    "absz": r"(generali[sz]ed )?absence",
    "tnsz": r"(generali[sz]ed )?tonic",
    "mysz": r"(generali[sz]ed )?myoclonic",
    "fnsz": r"focal",
    "gnsz": r"generali[sz]ed",
}
_ONSET = {"onset", "ons", "start", "starts", "started", "begin", "begins", "beginning", "on"}
_OFFSET = {"offset", "end", "ends", "ended", "stop", "stops", "stopped", "over", "off"}
_OFFSET |= {"termination", "finish", "finished"}
_CLINICAL = {"clinical", "clin", "pb"}  # the last is the push button
_QUALIFIER = re.compile(
    r"z|of|the|no|nr|number|event|eeg|electrographic|electrical|electroclinical|subclinical|"
    r"epileptic|definite|typical|atypical|brief|left|right|bilateral|l|r|lt|rt|lobe|hemisphere|"
    r"(fronto|centro|temporo|parieto)?(frontal|central|temporal|parietal|occipital)?|mesial|"
    r"anterior|posterior|\d+(st|nd|rd|th)?|(fp|[fcpot]{1,2})(\d{1,2}|z)"
)
_SUSPECT = re.compile(
    r"(?<![a-z])(sz|gtc|convuls|status epilep|cris[ie]s?\b|aanval|napad)|seiz|siez|anf[aä]ll|"
    r"(?<!post.)(?<!pre.)(?<!inter.)(?<![a-z])ictal|onset|发作|發作|発作|발작|приступ"
)


class Sense(NamedTuple):
    kind: str  # seizure, onset, offset, background or ignore
    type: str = ""  # a key of SEIZURE_TYPES
    clinical: bool = False  # it times what was seen, which the EEG's own marks outrank

    @property
    def meaning(self) -> str:
        """As `data.labels` spells it."""
        return (self.type or self.kind) if self.kind == "seizure" else self.kind


def folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def without_kind(label: str) -> str:
    """BrainVision puts a marker's kind before its text."""
    return re.sub(r"(?i)^(comment|stimulus|marker|annotation|note|event)/", "", label)


def is_time_stamp(label: str) -> bool:
    """Converters leave the times of EDF+ records among the events."""
    return _TIME_STAMP.fullmatch(label) is not None


def mentions_seizure(label: str) -> bool:
    return _SUSPECT.search(folded(label)) is not None


def names_a_type(label: str) -> bool:
    return re.search(r"\b(absence|tonic|(myo)?clonic|spasms?)\b", folded(label)) is not None


def serial(label: str) -> int | None:
    """3 in `Sz #3 start` and in `seizure end #3`."""
    found = re.search(r"(?:#|sz|seizure) ?(\d{1,4})\b", folded(label))
    return int(found[1]) if found else None


def built_in(label: str) -> Sense | None:
    """The sense of a `folded` label."""
    if is_time_stamp(label):
        return Sense("ignore")
    label = without_kind(label)
    if re.fullmatch(r"sz[-_][\w-]+", label):
        parts = re.split("[-_]", label)
        prefixes = (" ".join(parts[:count]) for count in range(len(parts), 1, -1))
        if code := next((_PREFIXES[prefix] for prefix in prefixes if prefix in _PREFIXES), None):
            kind = (
                "onset" if parts[-1] in _ONSET else "offset" if parts[-1] in _OFFSET else "seizure"
            )
            return Sense(kind, code if code in SEIZURE_TYPES else "")
    # A question mark stays, as a word that is not understood.
    text = " ".join(re.findall(r"[^\W_]+|\?", label))
    text = re.sub(r"\b(sz|seizure)(?=\d|on|off|start|begin|end|stop)", r"\1 ", text)
    plain = re.sub(r" \d+$", "", text)
    if _BACKGROUND.fullmatch(plain):
        return Sense("background")
    if _IGNORED.fullmatch(plain) or _IGNORED.fullmatch(text) or label.startswith(("bad_", "bad ")):
        return None if mentions_seizure(label.replace("sleep onset", "")) else Sense("ignore")
    return _phrase(text)


def _phrase(text: str) -> Sense | None:
    # In "focal onset seizure" the word marks no moment.
    text = re.sub(r"\b(focal|generali[sz]ed) onset\b", r"\1", text)
    text = re.sub(r"\bunknown onset\b", "", text)
    if re.search(r"\b(on|off|over) \D", text):  # as in "seizure over left temporal"
        return None
    codes = []
    for code, wording in _TYPES.items():
        text, count = re.subn(rf"\b({code}|{wording})\b", "", text)
        codes += [code] * bool(count)
    words = set(re.sub(r"\bno (?!\d)", "? ", f"{text} ").split())
    named = {word for word in words if re.fullmatch(_SEIZURE, word)}
    if not all(map(_QUALIFIER.fullmatch, words - named - _ONSET - _OFFSET - _CLINICAL)):
        return None
    kinds = [kind for kind, own in (("onset", _ONSET), ("offset", _OFFSET)) if words & own]
    code, clinical = codes[0] if len(codes) == 1 else "", bool(words & _CLINICAL)
    if not kinds:
        # "Focal" alone is a type, but "focal left temporal" may as well be slowing.
        typed = codes and all(map(str.isdigit, words))
        return Sense("seizure", code, clinical) if named or typed else None
    # A bare "start" or "EEG end" may be the recording's, and "tonic end" a phase's.
    about = named or (not codes and words & {"onset", "offset", "electrographic", "clinical"})
    return Sense(kinds[0], code, clinical) if about and len(kinds) == 1 else None
