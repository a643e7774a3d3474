"""A corpus cut into clips, with the work shared among a job's processes and told in the log."""

import contextlib
import dataclasses
import logging
from pathlib import Path

from eegjax import repeats
from eegjax.corpora.recording import Corpus, Recording, skipped_lines
from eegjax.data.clips.clip_format import ClipFormat
from eegjax.data.clips.table import Clips, prepare_clips
from eegjax.data.settings import DataSettings
from eegjax.errors import UserError
from eegjax.runtime import hosts
from eegjax.runtime.progress import progress

log = logging.getLogger(__name__)
_WARNINGS_SHOWN = 20


def load_clips(corpus: Corpus, form: ClipFormat, settings: DataSettings) -> Clips:
    """`read_clips`, and a line in the log that counts each class."""
    clips = read_clips(corpus, form, settings)
    account = clips.account
    counts = zip(form.classes, clips.class_counts(slice(None)), strict=True)
    log.info(
        "%s%d patients, %d recordings (%d files skipped), %s channels; clips: %s",
        "Synthetic corpus: " if account.synthetic else "",
        *(len(set(clips.patient)), account.recordings, len(account.skipped)),
        len(form.channels) or "their own",
        ", ".join(f"{count} {name}" for name, count in counts),
    )
    return clips


def read_clips(corpus: Corpus, form: ClipFormat, settings: DataSettings) -> Clips:
    """The corpus's clips, with an account in the log of what was left out."""
    clips = _prepared(corpus, form, settings, "Features")
    account = clips.account
    if count := account.lost_seizures:
        log.warning("%d labelled seizure(s) are in no clip; the report names them.", count)
    lines = [f"Skipped {line}" for line in skipped_lines(account.skipped, "the report")]
    names = {item.name for item in corpus.recordings}
    lines += repeats.summarised(account.warnings, "the report", names)
    for line in lines[:_WARNINGS_SHOWN]:
        log.warning(line)
    if (more := len(lines) - _WARNINGS_SHOWN) > 0:
        log.warning("%d more kinds of warning about recordings are in the report.", more)
    return clips


def copied_clips(
    recordings: tuple[Recording, ...], condition: str, form: ClipFormat, settings: DataSettings
) -> Clips:
    """Recordings under a condition. Their originals' warnings are not logged again."""
    form = dataclasses.replace(form, missing="interpolate")
    corpus = Corpus(Path(f"The condition {condition}"), "", recordings)
    return _prepared(corpus, form, settings, f"Features under {condition}")


def _prepared(corpus: Corpus, form: ClipFormat, settings: DataSettings, title: str) -> Clips:
    if len(own := hosts.own_part(corpus.recordings)) < len(corpus.recordings):
        # Each process fills its part of a shared cache. Mistakes are reported by the full pass.
        with contextlib.suppress(UserError):
            prepare_clips(dataclasses.replace(corpus, recordings=own), form, settings)
        hosts.wait_for_all("features")
    with progress(title, len(corpus.recordings)) as advance:
        return prepare_clips(corpus, form, settings, advance)
