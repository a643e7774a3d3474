"""From the wording of labels to seizures."""

from eegjax.corpora.labels.evidence import doubted, hidden, tally, with_overruled
from eegjax.corpora.labels.pairing import background, background_rows, seizures
from eegjax.corpora.labels.vocabulary import MEANINGS, Vocabulary, is_mapping_file
from eegjax.corpora.labels.wording import SZCORE_TYPES, mentions_seizure

__all__ = [
    "MEANINGS",
    "SZCORE_TYPES",
    "Vocabulary",
    "background",
    "background_rows",
    "doubted",
    "hidden",
    "is_mapping_file",
    "mentions_seizure",
    "seizures",
    "tally",
    "with_overruled",
]
