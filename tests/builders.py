"""Small inputs that several test modules need."""

import dataclasses
from pathlib import Path

import edfio
import jax
import jax.extend
import jax.numpy as jnp
import numpy as np
import scipy.special

import eegjax
from eegjax.corpora.recording import Corpus, Event, Recording
from eegjax.data.clips.clip_format import ClipFormat
from eegjax.data.clips.table import prepare_clips
from eegjax.data.feed.batches import Batch
from eegjax.data.settings import DataSettings
from eegjax.models.base import Model
from eegjax.runtime import steps

CHANNELS = ("C3", "C4", "CZ")
CLASSES = ("CF", "GN", "AB")
# Flags that make any DCRNN config train in a moment.
TINY = {
    "data.channels": "C3,C4,CZ",
    "data.clip_seconds": 3,
    "model.units": 4,
    "model.layers": 1,
    "train.batch_size": 8,
    "train.epochs": 2,
}


@dataclasses.dataclass(frozen=True)
class ArraySignal:
    path: Path
    channels: tuple
    samples: np.ndarray
    hertz: float = 200.0
    warnings: tuple = ()
    gaps: tuple = ()
    start: None = None
    identity: None = None

    @property
    def seconds(self):
        return self.samples.shape[1] / self.hertz

    def rate(self, channels):
        return self.hertz

    def read(self, channels, start, stop):
        return self.samples[list(channels), start:stop].astype(np.float32)


def noise(channels, samples, seed=0):
    return np.random.default_rng(seed).normal(0, 20, (channels, samples))


def write_edf(path, samples=None, labels=CHANNELS, rate=200, seconds=30, unit="uV"):
    samples = noise(len(labels), rate * seconds) if samples is None else samples
    path.parent.mkdir(parents=True, exist_ok=True)
    signals = [
        edfio.EdfSignal(row, rate, label=label, physical_dimension=unit)
        for row, label in zip(samples, labels, strict=True)
    ]
    edfio.Edf(signals).write(path)
    return path


def write_bids(root, patient, rows, run=1, **edf):
    """One recording with `rows` of (onset, duration, eventType)."""
    stem = root / f"sub-{patient}" / "eeg" / f"sub-{patient}_run-{run}"
    path = write_edf(Path(f"{stem}_eeg.edf"), **edf)
    lines = ["onset\tduration\teventType", *("\t".join(map(str, row)) for row in rows)]
    Path(f"{stem}_events.tsv").write_text("\n".join(lines) + "\n")
    return path


def recording(folder, name, events=(), seconds=40, gain=1.0, subset=None):
    """Noise in memory; the patient is the name up to its first underscore."""
    (path := folder / name).touch()
    signal = ArraySignal(path, CHANNELS, gain * noise(3, 200 * seconds, seed=list(name.encode())))
    events = tuple(Event(onset, duration, code, code) for onset, duration, code in events)
    return Recording(name, name.partition("_")[0], signal, events, subset)


def clips_of(recordings, task="detection", seconds=4, classes=CLASSES, participants=None, **more):
    classes = ("background", "seizure") if task == "detection" else classes
    corpus = Corpus(Path("corpus"), "test", tuple(recordings), (), participants or {})
    return prepare_clips(
        corpus, ClipFormat(task, classes, CHANNELS, seconds, **more), DataSettings()
    )


def random_batch(lengths, groups=1, bins=5, channels=3, seed=0, dtype=np.float32):
    rng, count, lengths = np.random.default_rng(seed), len(lengths), np.array(lengths, np.int32)
    inputs = rng.normal(size=(count, lengths.max(), channels, bins)).astype(dtype)
    inputs *= (np.arange(lengths.max()) < lengths[:, None])[:, :, None, None]
    environments = np.arange(groups, dtype=np.int32).repeat(count // groups)
    return Batch(
        inputs=inputs,
        lengths=lengths,
        valid=np.ones(count, bool),
        weights=rng.uniform(0.5, 2, count).astype(dtype),
        labels=rng.integers(len(CLASSES), size=count).astype(np.int32),
        patients=environments,
        environments=environments,
        member=np.eye(groups, dtype=bool)[environments],
    )


def numpy_key():
    """A key whose draws NumPy makes while tracing, so no generator is compiled per parameter."""
    rng = np.random.default_rng(0)
    generator = jax.extend.random.define_prng_impl(
        key_shape=(1,),
        seed=lambda seed: jnp.zeros(1, np.uint32),
        split=lambda key, shape: jnp.zeros((*shape, 1), np.uint32),
        fold_in=lambda key, data: key,
        random_bits=lambda key, bits, shape: jnp.asarray(
            rng.integers(2**32, size=shape, dtype="u4")
        ),
    )
    return jax.random.key(0, impl=generator)


def initialised(architecture, batch, channels=CHANNELS, task="classification"):
    classes = CLASSES if task == "classification" else ("background", "seizure")
    model = Model(architecture, ClipFormat(task, classes, channels, batch.inputs.shape[1]))
    return model, jax.jit(model.init)(jax.random.key(0), batch.inputs, batch.lengths)


def probabilities_of(trained, batch):
    (output,) = steps.predictions(trained.method, trained.model, trained.weights, [batch])
    return scipy.special.softmax(output.logits.astype(float), axis=1)


def tiny_config(name, root, **changes):
    """A shipped config made tiny. Keys in `changes` have __ for their dots."""
    changes = {key.replace("__", "."): value for key, value in changes.items()}
    return eegjax.override(eegjax.load_config(name), TINY | {"data.root": str(root)} | changes)


def tiny_flags(name, root, **changes):
    changes = {key.replace("__", "."): value for key, value in changes.items()}
    values = TINY | {"data.root": root} | changes
    return [f"--config={name}", *(f"--config.{key}={value}" for key, value in values.items())]
