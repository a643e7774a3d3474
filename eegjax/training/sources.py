"""A config's corpus, found or simulated."""

import dataclasses
import logging
from pathlib import Path

import filelock

from eegjax import simulator, storage
from eegjax.corpora.formats import read_corpus
from eegjax.corpora.recording import Corpus
from eegjax.data.splits.corpora import combined
from eegjax.errors import UserError
from eegjax.options import names
from eegjax.runs.settings import Settings, SimulatedCorpus

log = logging.getLogger(__name__)


def read_sources(settings: Settings) -> Corpus:
    """The corpus of `data.root`, together with those of `data.others`."""
    data = settings.data
    roots = [corpus_folder(settings), *map(Path, names(data.others))]
    return combined([read_corpus(root, data.corpus, data.reading()) for root in roots])


def corpus_folder(settings: Settings) -> Path:
    if settings.data.root:
        return Path(settings.data.root)
    if settings.simulate is None:
        raise UserError(
            "data.root is not set. Give the corpus with --config.data.root=DIR, or try "
            "--config=demo, which needs no data."
        )
    return _simulated(settings.simulate, storage.cache_folder(settings.data.cache))


def _simulated(corpus: SimulatedCorpus, cache: Path) -> Path:
    named = dataclasses.asdict(corpus)
    if corpus.signature == SimulatedCorpus.signature:
        del named["signature"]  # as in 0.1.0, whose runs look for their corpus under that name
    folder = cache / "simulated" / storage.digest((simulator.VERSION, named))
    folder.parent.mkdir(parents=True, exist_ok=True)
    with filelock.FileLock(folder.with_suffix(".lock")):
        if not folder.exists():
            log.info("Simulating %d patients into %s", corpus.patient_count, folder)
            simulator.simulate(folder, corpus, corpus.seed)
    return folder
