"""Several corpora as one."""

import collections
import dataclasses
from collections.abc import Sequence
from pathlib import Path

from eegjax.corpora.recording import Corpus, Recording
from eegjax.errors import UserError, listing


def combined(corpora: Sequence[Corpus]) -> Corpus:
    """Each recording's name starts with its corpus's, which is also its attribute `corpus`.

    So does a patient's, where two corpora use the same name.
    """
    if len(corpora) == 1:
        return corpora[0]
    _check_distinct(corpora)
    names = _names([corpus.root for corpus in corpora])
    uses = collections.Counter(
        name for corpus in corpora for name in {_bare(own.patient) for own in corpus.recordings}
    )

    def patient(corpus: str, name: str) -> str:
        return f"{corpus}/{name}" if uses[_bare(name)] > 1 else name

    def placed(corpus: str, item: Recording) -> Recording:
        return dataclasses.replace(
            item,
            name=f"{corpus}/{item.name}",
            patient=patient(corpus, item.patient),
            attributes={**item.attributes, "corpus": corpus, "patient_in_corpus": item.patient},
        )

    pairs = list(zip(names, corpora, strict=True))
    warnings = [f"{name}: {text}" for name, corpus in pairs for text in corpus.warnings]
    if shared := sorted(name for name, count in uses.items() if count > 1):
        warnings.append(
            f"Several corpora have a patient named {listing(shared)}. They are taken for "
            "different people; if they are the same, keep each in one corpus only."
        )
    return Corpus(
        corpora[0].root,
        "+".join(dict.fromkeys(corpus.format for corpus in corpora)),
        tuple(placed(name, item) for name, corpus in pairs for item in corpus.recordings),
        tuple(item for corpus in corpora for item in corpus.skipped),
        {
            patient(name, own): row
            for name, corpus in pairs
            for own, row in corpus.participants.items()
        },
        any(corpus.synthetic for corpus in corpora),
        tuple(warnings),
    )


def _bare(patient: str) -> str:
    return patient.removeprefix("sub-")


def _check_distinct(corpora: Sequence[Corpus]) -> None:
    owners: dict[Path, int] = {}
    for number, corpus in enumerate(corpora):
        for path in (item.signal.path.resolve() for item in corpus.recordings):
            if (first := owners.setdefault(path, number)) != number:
                raise UserError(
                    f"{path} is in both {corpora[first].root} and {corpus.root}. In data.root and "
                    "data.others, give each corpus once, and none that holds another."
                )


def _names(roots: Sequence[Path]) -> list[str]:
    """The folders' names, with as many of their parents' as tells them apart."""
    for depth in range(1, max(len(root.parts) for root in roots) + 1):
        if len(set(names := ["/".join(root.parts[-depth:]) for root in roots])) == len(roots):
            return names
    return [f"{root.name}-{number}" for number, root in enumerate(roots, 1)]
