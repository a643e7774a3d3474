"""A trained run applied to one new recording, a batch of windows at a time."""

import dataclasses
import logging
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from eegjax import storage
from eegjax.corpora.bids import with_channel_table
from eegjax.corpora.recording import Event, Recording, labelled
from eegjax.data.channels.derivation import Derivation, check_montage
from eegjax.data.channels.electrodes import CONTACT
from eegjax.data.channels.quality import is_flat, usable_channels, without_dead
from eegjax.data.clips import features, tasks
from eegjax.data.clips.clip_format import ClipFormat
from eegjax.data.clips.passages import Passage
from eegjax.data.settings import DataSettings, Missing, Montage
from eegjax.errors import UserError
from eegjax.evaluation.events import intervals, smoothed
from eegjax.evaluation.findings import Detection, Findings
from eegjax.evaluation.involvement import ChannelMap, involved
from eegjax.evaluation.results import RESULTS
from eegjax.inference import scoring
from eegjax.options import parse
from eegjax.runs.folder import RunFolder
from eegjax.runs.trained import Trained, shared_rule
from eegjax.signals.base import Units
from eegjax.signals.formats import open_signal, stem
from eegjax.signals.mne_raw import from_raw

log = logging.getLogger(__name__)


@dataclasses.dataclass(frozen=True)
class Predictor:
    """The mean of a run's fold models. `eegjax.load` makes one."""

    run: Path
    models: tuple[Trained, ...] = dataclasses.field(repr=False)
    form: ClipFormat
    units: Units = "auto"
    classifier: "Predictor | None" = None
    synthetic: bool = False

    @classmethod
    def load(
        cls,
        run: Path,
        classifier: Path | None = None,
        montage: Montage | None = None,
        missing: Missing | None = None,
        units: Units = "auto",
    ) -> "Predictor":
        models = tuple(Trained.load(path) for path in RunFolder(run).models())
        form = models[0].model.form
        form = dataclasses.replace(
            form, montage=montage or form.montage, missing=missing or form.missing
        )
        parse(DataSettings, {"montage": form.montage, "missing": form.missing, "units": units}, "")
        check_montage(form.channels, form.montage)
        typer = None if classifier is None else cls.load(classifier, None, None, missing, units)
        if typer and form.task != "detection":
            raise UserError(f"{run} is not a detector, so it finds no events to give types to.")
        if typer and typer.form.task != "classification":
            raise UserError(f"{classifier} is not a type classifier (data.task=classification).")
        synthetic = (run / RESULTS).exists() and storage.read_json(run / RESULTS)["synthetic"]
        return cls(run, models, form, units, typer, synthetic or bool(typer and typer.synthetic))

    def predict(self, source: Any) -> Findings:
        """Probabilities and events for an `mne.io.Raw`, which is not changed, or a file's path."""
        recording = self.open(source)
        try:
            findings = self.find(recording)[0]
        except UserError as error:
            raise UserError(f"Cannot predict {recording.signal.path}: {error}") from None
        for warning in findings.warnings:
            log.warning("%s: %s", recording.name, warning)
        return findings

    def open(self, source: Any) -> Recording:
        if isinstance(source, str | Path):
            signal = open_signal(Path(source).expanduser(), self.units)
        elif hasattr(source, "n_times") and hasattr(source, "get_data"):
            signal = from_raw(source, self.units)
        else:
            raise UserError(f"Give an mne.io.Raw or a file's path, not {type(source).__name__}.")
        return with_channel_table(labelled(stem(signal.path), signal.patient, signal, []))

    def find(self, recording: Recording) -> tuple[Findings, Derivation]:
        """The findings, and how the model's channels were made from the file's."""
        form, signal = self.form, recording.signal
        recording = recording if form.channels else without_dead(recording)
        channels = form.channels_of(recording)
        derivation, warnings = usable_channels(recording, channels, form.montage, form.missing)
        windows = tasks.detection_windows(recording, form.seconds)
        if not windows:
            raise UserError(tasks.too_short(signal, form.seconds))
        starts = np.array([window.start for window in windows]) / features.RATE
        probabilities, segments = self._probabilities(recording, derivation, windows)
        scored = np.isfinite(probabilities[:, 0])
        if not scored.any():
            raise UserError("its EEG is flat or not finite in every window; check the export")
        if not scored.all():
            warnings.append(
                f"{np.sum(~scored)} window(s) from {starts[~scored][0]:g} s on are not scored, as "
                "the signal is flat or not finite in or near them"
            )
        smooth, events, found = None, [], None
        if form.per_channel:
            times = starts[:, None] + np.arange(0, form.seconds, form.segment_seconds)
            names = _spelled(channels, derivation, signal.channels)
            found = ChannelMap(names, times.ravel(), form.segment_seconds, segments)
        if rule := shared_rule(self.models):
            seizure, smooth = probabilities[:, 1], np.full(len(starts), np.nan)
            smooth[scored] = smoothed(seizure[scored], starts[scored], form.seconds, rule.smoothing)
            for onset, end in intervals(starts[smooth >= rule.threshold], form.seconds):
                inside = seizure[slice(*starts.searchsorted([onset, end - 1e-3]))]
                # A seizure may begin late in a window that is too little of it to raise the alarm.
                span = (onset - form.seconds, end, min(rule.threshold, 0.5))
                event = Detection(onset, round(end - onset, 6), float(inside.mean()))
                events.append(event._replace(channels=involved(found, *span)) if found else event)
        if self.classifier and events:
            events, notes = self.classifier._typed(recording, events)
            warnings += [note for note in notes if note not in warnings]
        findings = Findings(
            classes=form.classes,
            window_seconds=form.seconds,
            starts=starts,
            probabilities=probabilities,
            smoothed=smooth,
            threshold=rule.threshold if rule else None,
            events=tuple(events),
            warnings=(*recording.warnings, *warnings),
            channel_map=found,
        )
        return findings, derivation

    def _typed(
        self, recording: Recording, events: list[Detection]
    ) -> tuple[list[Detection], list[str]]:
        """Each event typed from the clip that training would cut for it."""
        form = self.form
        try:
            derivation, notes = usable_channels(
                recording, form.channels, form.montage, form.missing
            )
        except UserError as error:
            return events, [f"its events have no type, since for the classifier {error}"]
        seizures = tuple(Event(event.onset, event.duration, "") for event in events)
        cuts = tasks.seizure_clips(dataclasses.replace(recording, events=seizures), form.seconds)
        windows = [window for window in cuts if window.seconds]
        typed = list(events)
        for window, row in zip(
            windows, self._probabilities(recording, derivation, windows)[0], strict=True
        ):
            if np.isfinite(row).all():
                typed[window.seizure] = events[window.seizure]._replace(
                    type=form.classes[row.argmax()], type_probability=float(row.max())
                )
        return typed, notes

    def _probabilities(
        self, recording: Recording, derivation: Derivation, windows: Sequence[tasks.Window]
    ) -> tuple[np.ndarray, np.ndarray]:
        """[window, class], and a seizure's probability as [segment, channel].

        Both are NaN for a window that is not finite or is flat on every channel.
        """
        spans, signal = [(window.start, window.seconds) for window in windows], recording.signal
        threads, follows = features.thread_count(), tasks.following(signal, windows)
        inputs = features.clip_inputs(signal, derivation, spans, threads, self.form.waveform)
        usable: list[int] = []

        def passages() -> Iterator[Passage]:
            for index, clip in enumerate(inputs):
                if np.isfinite(clip).all() and not is_flat(
                    signal, derivation.sources, spans[index]
                ):
                    opens, joins = not usable, follows[index] and usable[-1:] == [index - 1]
                    usable.append(index)
                    yield Passage(clip, opens, joins)

        form = self.form
        probabilities = np.full((len(windows), len(form.classes)), np.nan)
        columns = len(derivation.weights) if form.per_channel else 1
        shape = (len(windows), form.seconds // form.segment_seconds, columns)
        segments = np.full(shape, np.nan, np.float32)
        for number, scored in enumerate(scoring.score(self.models, passages())):
            probabilities[usable[number]] = scored.probabilities
            segments[usable[number]] = scored.segments[..., 1]
        return probabilities, segments.reshape(-1, columns)


def _spelled(
    channels: Sequence[str], derivation: Derivation, labels: Sequence[str]
) -> tuple[str, ...]:
    """Each channel by the file's label, unless it is made from several signals or reversed."""
    return tuple(
        labels[derivation.sources[row.argmax()]]
        if np.count_nonzero(row) == 1 == row.max()
        else channel.removeprefix(CONTACT)
        for channel, row in zip(channels, derivation.weights, strict=True)
    )
