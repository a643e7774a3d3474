"""What the step benchmark times: each model's step, and those that it is compared with."""

import functools
import itertools
from collections.abc import Callable
from typing import Any

import jax
import numpy as np
import torch_dcrnn
import torch_dense_cnn
import torch_lstm
import torch_ppi
from torch import nn
from torch_training import Trainer

from eegjax.config import load_config, validate
from eegjax.data.channels.electrodes import TEN_TWENTY
from eegjax.data.clips.clip_format import ANY_CHANNEL, ClipFormat
from eegjax.data.clips.waveform import Waveform
from eegjax.data.feed.batches import Batch, stacked
from eegjax.methods.ape import APECosine
from eegjax.methods.base import Method
from eegjax.methods.erm import ERM
from eegjax.methods.optimizer import Optimizer
from eegjax.methods.ppi import PPi
from eegjax.methods.stirm import STIRM
from eegjax.models import CNNLSTM, DCRNN, LSTM, DenseCNN, EEGNet, PPiNetwork
from eegjax.models.base import Architecture, Model
from eegjax.runtime import devices, steps

CLIPS = 40
Step = Callable[[], float]
# A case's steps by name. Its speed-up is the first one's time over the second one's.
Contenders = dict[str, Step]


class Ours:
    def __init__(
        self, method: Method, architecture: Architecture, form: ClipFormat, batch: Batch
    ) -> None:
        self.model, self.batch = Model(architecture, form), batch
        self.mesh, key = devices.mesh_for(len(batch.valid)), np.zeros(2, np.uint32)
        optimizer = Optimizer(3e-4, 5e-4, 5.0, 1e9)
        weights = steps.initial_weights(self.model, batch, key, 0.0, 1.0)
        self.params = devices.on_host(architecture.constrained(weights["params"]))
        self.weights = {**weights, "params": self.params}
        state = steps.init(method, self.model, optimizer, self.weights, batch, key)
        self.state = devices.replicated(self.mesh, state)
        self.method, self.optimizer, self.key = devices.resident(
            self.mesh, (method, optimizer, key)
        )
        self.sent = devices.each_divided(self.mesh, (self.batch for _ in itertools.count()))

    def step(self) -> float:
        batch = next(self.sent)
        with jax.set_mesh(self.mesh):
            self.state, logs, _ = steps.update(
                self.method, self.model, self.optimizer, self.state, batch, self.key, 1.0
            )
        self.logs = devices.on_host(logs)
        return float(self.logs["loss"])


def spectra(seconds: int) -> ClipFormat:
    return ClipFormat("classification", ("CF", "GN", "AB", "CT"), TEN_TWENTY, seconds)


def random_batch(form: ClipFormat, clips: int = CLIPS, groups: int = 1) -> Batch:
    rng = np.random.default_rng(0)
    drawn = rng.standard_normal((clips, *form.shape), np.float32)
    inputs = stacked(list(drawn), clips, form.seconds).inputs  # in memory as the feed lays it out
    places = np.arange(groups, dtype=np.int32).repeat(clips // groups)
    lengths = np.full(clips, form.seconds, np.int32)
    labels = rng.integers(len(form.classes), size=clips, dtype=np.int32)
    valid, member = np.ones(clips, bool), np.eye(groups, dtype=bool)[places]
    return Batch(inputs, lengths, valid, valid.astype(np.float32), labels, places, places, member)


def checked(ours: Ours, baseline: nn.Module, updates: int = 3) -> Contenders:
    """Both steps, once the baseline's logits, first gradient and first losses match ours."""
    theirs = Trainer(baseline, ours.batch)
    logits = jax.jit(ours.model.apply)(ours.weights, ours.batch.inputs, ours.batch.lengths)
    np.testing.assert_allclose(logits, theirs.logits(), rtol=0, atol=1e-4)
    for update in range(updates):
        np.testing.assert_allclose(ours.step(), theirs.step(), rtol=0, atol=1e-3)
        if update == 0:
            np.testing.assert_allclose(ours.logs["gradient_norm"], theirs.gradient_norm, rtol=5e-3)
    return {"pytorch": theirs.step, "eegjax": ours.step}


def dcrnn(graph: Any, seconds: int, bfloat16: bool = False) -> Contenders:
    form, architecture = spectra(seconds), DCRNN(graph=graph)
    batch = random_batch(form)
    ours = Ours(ERM(), architecture, form, batch)
    bases = jax.jit(architecture.bases, static_argnums=2)(batch.inputs, batch.lengths, TEN_TWENTY)
    baseline = torch_dcrnn.DCRNN(ours.params, bases[0] if graph == "distance" else bases)
    contenders = checked(ours, baseline)
    if bfloat16:
        contenders["bfloat16"] = Ours(ERM(), DCRNN(graph=graph, bfloat16=True), form, batch).step
    return contenders


def stirm() -> Contenders:
    """ST-IRM with 8 groups against ERM, on the DCRNN."""
    form, robust = spectra(12), validate(load_config("tusz_stirm_robust")).method
    grouped = random_batch(form, groups=8)
    return {
        "stirm": Ours(STIRM(groups=8), DCRNN(), form, grouped).step,
        "erm": Ours(ERM(), DCRNN(), form, random_batch(form)).step,
        "robust": Ours(robust, DCRNN(), form, grouped).step,
    }


def on_spectra(
    architecture: Architecture, baseline: type, clips: int = CLIPS, updates: int = 3
) -> Contenders:
    ours = Ours(ERM(), architecture, spectra(12), random_batch(spectra(12), clips))
    return checked(ours, baseline(ours.params), updates)


def eegnet() -> Contenders:
    from torch_eegnet import EEGNet as Baseline  # braindecode takes seconds to import

    form = ClipFormat("classification", ("a", "b"), TEN_TWENTY[:18], 4, waveform=Waveform(256))
    batch, samples = random_batch(form, 64), form.seconds * form.shape[-1]
    plain, ours = (Ours(ERM(), own, form, batch) for own in (EEGNet(dropout=0.0), EEGNet()))
    checked(plain, Baseline(plain.params, samples, 0.0, aligned=True))
    theirs = Trainer(Baseline(ours.params, samples, EEGNet().dropout, aligned=False), batch)
    return {"pytorch": theirs.step, "eegjax": ours.step}


def ape_cosine() -> Contenders:
    """APE-cosine against ERM, on EEGNet."""
    form = ClipFormat("detection", ("a", "b"), TEN_TWENTY[:2], 4, waveform=Waveform(256))
    methods = {"ape_cosine": APECosine(), "erm": ERM()}
    batch = random_batch(form, 64)
    return {name: Ours(method, EEGNet(), form, batch).step for name, method in methods.items()}


def ppi(clips: int = 32) -> Contenders:
    """The supervised stage, at the sizes of `mayo_ppi`."""
    form = ClipFormat(
        "detection", ("a", "b"), (ANY_CHANNEL,), 3, waveform=Waveform(500), per_channel=True
    )
    shape = (clips, PPi().background_segments, *form.shape)
    companions = np.random.default_rng(1).standard_normal(shape, np.float32)
    ours = Ours(
        PPi(), PPiNetwork(), form, random_batch(form, clips)._replace(companions=companions)
    )
    return checked(ours, torch_ppi.PPi(ours.params, companions))


def padding(method: Method, graph: Any, groups: int = 1) -> Contenders:
    """Full 60-s clips against ones as long as seizures, which are drawn anew for each step."""
    form, rng = spectra(60), np.random.default_rng(0)
    full = random_batch(form, groups=groups)
    ours = Ours(method, DCRNN(graph=graph), form, full)

    def step(shorter: bool) -> float:
        # Log-normal seizures with a median of 40 s, after 2 s of lead-in: 40% fill the clip.
        seconds = 2 + rng.lognormal(np.log(40), 1.1, CLIPS) if shorter else full.lengths
        ours.batch = full._replace(lengths=seconds.clip(max=form.seconds).astype(np.int32))
        return ours.step()

    return {"full": functools.partial(step, False), "shorter": functools.partial(step, True)}


DCRNN_CASES = {
    f"{graph}_{seconds}": functools.partial(dcrnn, graph, seconds)
    for graph in ("correlation", "distance")
    for seconds in (12, 60)
}
CASES: dict[str, Callable[..., Contenders]] = {
    **DCRNN_CASES,
    "lstm": lambda: on_spectra(LSTM(), torch_lstm.LSTM),
    "cnn_lstm": lambda: on_spectra(CNNLSTM(), torch_lstm.CNNLSTM),
    # Each clip takes PyTorch 86 GFLOP. Adam amplifies rounding here so much that after an update
    # PyTorch's losses no longer match its own for a slightly different input.
    "dense_cnn": lambda: on_spectra(DenseCNN(dropout=0.0), torch_dense_cnn.DenseCNN, 4, updates=1),
    "eegnet": eegnet,
    "ppi": ppi,
    "stirm": stirm,
    "ape_cosine": ape_cosine,
    "padding_correlation": lambda: padding(ERM(), "correlation"),
    "padding_distance": lambda: padding(ERM(), "distance"),
    "padding_stirm": lambda: padding(STIRM(groups=8), "correlation", groups=8),
}
