"""A trained run applied to one new recording, a batch of windows at a time."""

import dataclasses
import logging
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from eegjax import storage
from eegjax.corpora.bids import with_channel_table
from eegjax.corpora.recording import Event, Recording, labelled, renamed
from eegjax.data.channels.derivation import Derivation
from eegjax.data.channels.electrodes import CONTACT
from eegjax.data.channels.quality import without_dead
from eegjax.data.clips import tasks
from eegjax.data.clips.clip_format import ClipFormat, Derived
from eegjax.data.clips.familiarity import unfamiliar
from eegjax.data.settings import DataSettings, Missing, Montage
from eegjax.errors import UserError
from eegjax.evaluation.events import Trace
from eegjax.evaluation.findings import Detection, Findings
from eegjax.evaluation.involvement import ChannelMap, involved
from eegjax.evaluation.results import RESULTS
from eegjax.inference import traces
from eegjax.inference.operating_point import OperatingPoint
from eegjax.options import parse
from eegjax.runs.folder import RunFolder
from eegjax.runs.trained import Trained, shared_rule
from eegjax.signals.base import Units
from eegjax.signals.formats import open_signal, stem
from eegjax.signals.mne_raw import from_raw
from eegjax.signals.renaming import Renaming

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
    rename: Renaming = dataclasses.field(default_factory=Renaming)
    notice: str = ""  # what a shipped run's users must be told

    @classmethod
    def load(
        cls,
        run: Path,
        classifier: Path | None = None,
        montage: Montage | None = None,
        missing: Missing | None = None,
        units: Units = "auto",
        rename: str = "",
        point: OperatingPoint = OperatingPoint(),  # noqa: B008
    ) -> "Predictor":
        models = point.applied(run, [Trained.load(path) for path in RunFolder(run).models()])
        form = point.form_of(models[0].model.form)
        montage, own = montage or form.montage, missing or form.missing
        keys = {"montage": montage, "missing": own, "units": units, "rename": rename}
        renaming, form = parse(DataSettings, keys, "").renaming(), form.reading(montage, own)
        typer = None if classifier is None else cls.load(classifier, None, None, missing, units)
        if typer and form.task != "detection":
            raise UserError(f"{run} is not a detector, so it finds no events to give types to.")
        if typer and typer.form.task != "classification":
            raise UserError(f"{classifier} is not a type classifier (data.task=classification).")
        content = storage.read_json(run / RESULTS) if (run / RESULTS).exists() else {}
        synthetic = bool(content.get("synthetic") or (typer and typer.synthetic))
        return cls(run, models, form, units, typer, synthetic, renaming, content.get("notice", ""))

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
        recording = with_channel_table(labelled(stem(signal.path), signal.patient, signal, []))
        return renamed(recording, self.rename)

    def for_patient(self, sources: Iterable[Any]) -> "Predictor":
        """For any of one patient's recordings, over all of which MTL then takes its mean."""
        opened = (lambda own=own: self._live(self.open(own)) for own in sources)
        models = traces.for_patient(self.models, self.form, opened)
        return dataclasses.replace(self, models=tuple(models))

    def _live(self, recording: Recording) -> Recording:
        return recording if self.form.channels else without_dead(recording)

    def find(self, recording: Recording) -> tuple[Findings, Derived]:
        """The findings, and how the model's channels were made from the file's."""
        form, signal = self.form, recording.signal
        recording = self._live(recording)
        channels, derivation, warnings = derived = form.derived(recording)
        if not tasks.window_starts(signal, form.seconds):
            raise UserError(tasks.too_short(signal, form.seconds))
        scan = traces.scan(self.models, form, signal, derivation)
        starts, scored = scan.starts, np.isfinite(scan.probabilities[:, 0])
        if not scored.any():
            raise UserError("its EEG is flat or not finite in every window; check the export")
        if not scored.all():
            warnings.append(
                f"{np.sum(~scored)} window(s) from {starts[~scored][0]:g} s on are not scored, as "
                "the signal is flat or not finite in or near them"
            )
        known = [model.familiar for model in self.models if model.familiar]
        warnings += unfamiliar(scan.sample, form, known)
        smooth, events, found = None, [], None
        if form.per_channel:
            names = _spelled(channels, derivation, signal.channels)
            found = ChannelMap(names, scan.segment_starts, form.segment_seconds, scan.segments)
        if rule := shared_rule(self.models):
            trace = scan.trace(recording.name, form)._replace(rule=rule)
            smooth, events = np.full(len(starts), np.nan), _detections(trace, found)
            smooth[scored] = trace.smoothed()
            warnings += _mostly_alarm(trace, events)
        if self.classifier and events:
            events, notes = self.classifier._typed(recording, events)
            warnings += [note for note in notes if note not in warnings]
        findings = Findings(
            classes=form.classes,
            window_seconds=form.hop or form.seconds,
            starts=starts,
            probabilities=scan.probabilities,
            smoothed=smooth,
            threshold=rule.threshold if rule else None,
            events=tuple(events),
            warnings=(*recording.warnings, *warnings),
            channel_map=found,
        )
        return findings, derived

    def _typed(
        self, recording: Recording, events: list[Detection]
    ) -> tuple[list[Detection], list[str]]:
        """Each event typed from the clip that training would cut for it."""
        form = self.form
        try:
            _, derivation, notes = form.derived(recording)
        except UserError as error:
            return events, [f"its events have no type, since for the classifier {error}"]
        seizures = tuple(Event(event.onset, event.duration, "") for event in events)
        cuts = tasks.seizure_clips(dataclasses.replace(recording, events=seizures), form.seconds)
        windows = [window for window in cuts if window.seconds]
        typed = list(events)
        spans = [(window.start, window.seconds) for window in windows]
        scan = traces.scan_windows(self.models, form, recording.signal, derivation, spans)
        for window, row in zip(windows, scan.probabilities, strict=True):
            if np.isfinite(row).all():
                typed[window.seizure] = events[window.seizure]._replace(
                    type=form.classes[row.argmax()], type_probability=float(row.max())
                )
        return typed, notes


def _detections(trace: Trace, channels: ChannelMap | None) -> list[Detection]:
    events = []
    for onset, end in trace.events():
        inside = trace.probabilities[slice(*trace.starts.searchsorted([onset, end - 1e-3]))]
        # A seizure may begin late in a window that is too little of it to raise the alarm.
        span = (onset - trace.clip, end, min(trace.rule.threshold, 0.5))
        event = Detection(onset, round(end - onset, 6), float(inside.mean()))
        events.append(event._replace(channels=involved(channels, *span)) if channels else event)
    return events


def _mostly_alarm(trace: Trace, events: Sequence[Detection]) -> list[str]:
    scored, alarm = len(trace.starts) * trace.step, sum(event.duration for event in events)
    warning = (
        f"it is in alarm for {alarm / scored:.0%} of its time. Unless it was cut to a seizure or "
        "shows status epilepticus, the model is likely misled by interference or an artefact"
    )
    return [warning] if alarm > scored / 2 else []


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
