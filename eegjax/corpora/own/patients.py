"""Whose each recording is, so that one person is one patient.

Without a `patient` column, the patient is the recording's top folder among those that part the
recordings, else the header's patient code, else the file's name, with a warning. Folders such as
`seizure`, `normal` and `train` name no patient, and folders that disagree with the headers' codes
give a warning.

`P01`, `p-1` and `sub-P01` are one patient, with a warning. A file with no row in the table belongs
to a patient if all the listed files in its folder do.
"""

import collections
import dataclasses
import re
from collections.abc import Sequence
from pathlib import Path

from eegjax.corpora import labels
from eegjax.corpora.own.table import key
from eegjax.corpora.recording import Recording
from eegjax.errors import listing

# Folders that sort recordings by class or purpose, besides those named as a label is.
_SORTING = re.compile(
    r"(pre|post|non|no)[-_ ]?(ictal|seizures?)|abnormal|healthy|controls?|epilep(sy|tic)|"
    r"positive|negative|train(ing)?|test(ing)?|val(id(ation)?)?|dev|eval"
)


def folder_patient(top: Path, path: Path) -> str:
    """The first folder below `top` that can be a person's."""
    folders = path.parent.relative_to(top).parts
    return next((name for name in folders if not _sorts(name)), "")


def filed_as_seizure(top: Path, path: Path) -> str:
    """The folder that says that the recording has a seizure, if there is one."""
    folders = filter(_sorts, path.parent.relative_to(top).parts)
    meaning = labels.Vocabulary().meaning
    return next((name for name in folders if meaning(name) not in (None, "background")), "")


def settled(top: Path, recordings: Sequence[Recording]) -> tuple[tuple[Recording, ...], list[str]]:
    """With one spelling for each patient, and warnings of who may still be counted twice."""
    spellings = collections.defaultdict(set)
    for item in recordings:
        if patient := item.attributes["patient"]:
            spellings[_person(patient)].add(patient)
    warnings = [
        f"{listing(map(repr, sorted(own)))} are taken to be one patient; if not, name them apart"
        for own in spellings.values()
        if len(own) > 1
    ]
    recordings = tuple(
        given_to(item, min(spellings[_person(patient)]))
        if (patient := item.attributes["patient"])
        else item
        for item in recordings
    )
    return recordings, warnings + _disagreements(top, recordings)


def with_neighbours(recordings: Sequence[Recording], listed: set[Path]) -> tuple[Recording, ...]:
    """An unlisted file in a folder whose listed files are all one patient's is theirs too."""
    owners = collections.defaultdict(set)
    for item in recordings:
        if item.signal.path in listed:
            owners[item.signal.path.parent].add(item.attributes["patient"])
    sole = {folder: min(own) for folder, own in owners.items() if len({*map(_person, own)}) == 1}
    return tuple(
        given_to(item, patient)
        if item.signal.path not in listed and (patient := sole.get(item.signal.path.parent))
        else item
        for item in recordings
    )


def given_to(recording: Recording, patient: str) -> Recording:
    """With no `patient`, the recording counts as a person."""
    name = patient or recording.name
    return dataclasses.replace(recording, patient=name, attributes={"patient": patient})


def distinct(names: Sequence[str]) -> list[str]:
    """One of `names` for each person."""
    return sorted({_person(name): name for name in sorted(names, reverse=True)}.values())


def _sorts(folder: str) -> bool:
    # With a number, as in sz01, it may well be a person's.
    plain = not re.search(r"\d", folder)
    return plain and bool(_SORTING.fullmatch(key(folder)) or labels.Vocabulary().sense(folder))


def _person(name: str) -> str:
    """The same for `P01`, `p-1` and `sub-P01`, but not for `1-11` and `11-1`."""
    parts = re.findall(r"[0-9]+|[^-0-9\s_.#]+", key(name).removeprefix("sub-"))
    joined = "".join(f" {part.lstrip('0')} " if part[0] in "0123456789" else part for part in parts)
    return joined or name


def _disagreements(top: Path, recordings: Sequence[Recording]) -> list[str]:
    patients, codes = collections.defaultdict(set), collections.defaultdict(set)
    sorting = set()
    for item in recordings:
        path, code = item.signal.path, getattr(item.signal, "patient", "")
        folders = path.parent.relative_to(top).parts
        if item.attributes["patient"] in ("", code, *folders):
            sorting |= set(filter(_sorts, folders[:1]))
        if code:
            patients[code].add(item.patient)
            if item.patient in folders:
                codes[item.patient].add(code)
    faults = [
        f"{name} {verb} {listing(sorted(own), 3)}"
        for verb, found in (("is in", patients), ("holds", codes))
        for name, own in found.items()
        if len(own) > 1
    ]
    warnings = []
    if sorting:
        warnings.append(
            f"the folders {listing(sorted(sorting))} name classes or splits and disagree with who "
            "is who; patients come from folders inside them, else from the headers' patient codes"
        )
    if faults:
        warnings.append(
            "the patients, by folder or table, disagree with the headers' patient codes, so one "
            f"person may fall on both sides of a split: {'; '.join(faults[:4])}. Check the "
            "folders, or give a patient column"
        )
    return warnings
