"""Any settings cut down to a narrow model and one step of each stage."""

import dataclasses
from pathlib import Path

import numpy as np

from eegjax.data import conditions
from eegjax.runs import checkpoints
from eegjax.runtime import steps
from eegjax.simulator import Simulation, simulate
from eegjax.training import assessment
from tests.builders import noise, numpy_key, write_bids

_KEY = numpy_key()
_MOST = {
    "model": {
        "blocks": 1,
        "embedding": 8,
        "feedforward": 8,
        "filters": 2,
        "heads": 2,
        "last_filters": 4,
        "layers": 1,
        "units": 8,
    },
    "data": {"rate": 128},
    "method": {
        "inner_steps": 2,
        "mlp_epochs": 1,
        "passes": 1,
        "pretrain_epochs": 1,
        "rounds": 1,
        "svm_clips": 50,
    },
    "train": {"batch_size": 16, "epochs": 1},
}
_SIZES = {
    "helsinki": {"patients": 4, "recordings": 1, "seconds": 240},
    "mayo": {"patients": 6, "recordings": 1, "seconds": 45},
}


def shrunk(settings):
    def cut(section):
        own, most = getattr(settings, section), _MOST[section]
        if Path(getattr(own, "pretrained", "")).is_file():  # released weights have one size
            return own
        keys = (key for key in most if hasattr(own, key))
        return dataclasses.replace(own, **{key: min(getattr(own, key), most[key]) for key in keys})

    sections = {section: cut(section) for section in _MOST}
    first = "".join(conditions.chosen(settings.train.conditions, "train.conditions")[:1])
    sections["train"] = dataclasses.replace(sections["train"], steps_per_epoch=1, conditions=first)
    return dataclasses.replace(settings, **sections)


def hurry(monkeypatch):
    """Leave out what has its own tests and would double the time: resuming and diagnostics.

    Random draws become constants, as most of a tiny model's compiling is of their generators.
    """
    monkeypatch.setattr(checkpoints.Latest, "save", lambda *_: None)
    monkeypatch.setattr(assessment.Labels, "describe", lambda *_: {})

    def with_key(function, place):
        return lambda *own: function(*own[:place], _KEY, *own[place + 1 :])

    for name, place in {"initial_weights": 2, "init": 5, "update": 5}.items():
        monkeypatch.setattr(steps, name, with_key(getattr(steps, name), place))


def small_corpus(folder, layout, seed=0):
    """Simulated at `folder`, unless it is there already."""
    if folder.exists():
        return folder
    if layout != "detect":
        sizes = _SIZES.get(layout, {"patients": 5, "recordings": 1, "seconds": 60})
        simulate(folder, Simulation(layout, **sizes), seed)
        return folder
    for patient in range(8):  # four channels are far quicker to score one by one than nineteen
        samples = noise(4, 200 * 60, seed=patient)
        samples[:, 7200:] += 60 * np.sin(np.arange(4800) / 10)
        labels = ("C3", "P3", "C4", "P4")
        write_bids(folder, f"p{patient}", [(36, 24, "sz")], samples=samples, labels=labels)
    return folder
