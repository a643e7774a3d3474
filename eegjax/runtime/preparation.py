"""A corpus cut into clips, with the work shared among a job's processes and told in the log."""

import contextlib
import dataclasses
import logging

from eegjax.corpora.recording import Corpus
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
    if len(own := hosts.own_part(corpus.recordings)) < len(corpus.recordings):
        # Each process fills its part of a shared cache. Mistakes are reported by the full pass.
        with contextlib.suppress(UserError):
            prepare_clips(dataclasses.replace(corpus, recordings=own), form, settings)
        hosts.wait_for_all("features")
    with progress("Features", len(corpus.recordings)) as advance:
        clips = prepare_clips(corpus, form, settings, advance)
    account = clips.account
    skipped = sorted(account.skipped, key=lambda item: not item.seizures)
    for item in skipped[:_WARNINGS_SHOWN]:
        lost = f" ({item.seizures} seizures lost)" if item.seizures else ""
        log.warning("Skipped %s%s: %s", item.path, lost, item.reason)
    if (more := len(skipped) - _WARNINGS_SHOWN) > 0:
        log.warning("%d more skipped files are in the report.", more)
    for warning in account.warnings[:_WARNINGS_SHOWN]:
        log.warning(warning)
    if (more := len(account.warnings) - _WARNINGS_SHOWN) > 0:
        log.warning("%d more warnings about recordings are in the report.", more)
    return clips
