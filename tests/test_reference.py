"""Agreement with what Tang et al.'s PyTorch code computes from two real clips."""

import jax
import numpy as np
import pytest

from eegjax.data.channels import electrodes
from eegjax.data.clips import features
from eegjax.data.clips.clip_format import ClipFormat
from eegjax.models.base import Model
from eegjax.models.dcrnn import DCRNN
from eegjax.ops import diffusion, graphs
from eegjax.ops.losses import risk
from eegjax.runs.tang_weights import read_released

GRAPHS = {
    "distance": {"graph": "distance"},
    "correlation": {"graph": "correlation", "centred": False, "basis": "reference"},
}


@pytest.fixture(scope="module")
def expected(real_data):
    return dict(np.load(real_data / "dcrnn-reference" / "expected.npz"))


def agree(ours, theirs):
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-4)


def gradients_agree(ours, theirs):
    """Gradients are so small that they are compared in units of their largest value."""
    agree(ours / np.abs(theirs).max(), theirs / np.abs(theirs).max())


def released(real_data, expected, graph, layers):
    file = real_data / f"dcrnn-reference/pretrained_{graph}_graph_12s.pth.tar"
    encoder = read_released(file)[1]["encoder"]
    form = ClipFormat("classification", ("CF", "GN", "AB", "CT"), electrodes.TEN_TWENTY, 12)
    head = {"dense": {"kernel": expected["head_kernel"], "bias": expected["head_bias"]}}
    weights = {
        "params": {"encoder": encoder, "head": head},
        "input": {"mean": expected["mean"], "deviation": expected["std"]},
    }
    return Model(DCRNN(layers=layers, **GRAPHS[graph]), form), weights


def test_features(expected):
    assert [name.upper() for name in expected["channels"]] == list(electrodes.TEN_TWENTY)
    agree([features.log_amplitude(clip) for clip in expected["signal"]], expected["features"])


def test_distance_graph(expected):
    positions = electrodes.positions(electrodes.TEN_TWENTY)
    adjacency = graphs.distance_graph(positions)
    agree(graphs.distances(positions), expected["distances"])
    agree(adjacency, expected["distance_adjacency"])
    agree(diffusion.scaled_laplacian(adjacency), expected["scaled_laplacian"])


@pytest.mark.parametrize("clip", [0, 1])
def test_correlation_graph(expected, clip):
    adjacency = graphs.correlation_graph(expected["features"][clip], 12, top_k=3, centred=False)
    agree(adjacency, expected["correlation_adjacency"][clip])
    supports = [walk.T for walk in diffusion.transitions(adjacency)]
    agree(supports, expected["correlation_supports"][clip])


@pytest.mark.parametrize("graph", GRAPHS)
def test_hidden_states(real_data, expected, graph):
    model, weights = released(real_data, expected, graph, layers=3)
    encoding = model.apply(weights, expected["features"][:, :12], np.full(2, 12), method="encode")
    agree(encoding.states, expected[f"{graph}_hidden"])


@pytest.mark.parametrize("graph", GRAPHS)
def test_forecast(real_data, expected, graph):
    path = real_data / f"dcrnn-reference/pretrained_{graph}_graph_12s.pth.tar"
    architecture, params = read_released(path)
    assert architecture == DCRNN(layers=3, **GRAPHS[graph])
    form = ClipFormat("forecasting", ("unlabelled",), electrodes.TEN_TWENTY, 12, horizon=12)
    weights = {"params": params, "input": {"mean": expected["mean"], "deviation": expected["std"]}}
    forecast = jax.jit(Model(architecture, form).apply)(weights, expected["features"], None)
    agree(forecast, expected[f"{graph}_forecast"])


@pytest.mark.parametrize("graph", GRAPHS)
def test_logits_and_gradients(real_data, expected, graph):
    model, weights = released(real_data, expected, graph, layers=2)

    def loss(params, inputs):
        # The reference's graphs and input cover all 12 s; only its head uses the lengths.
        variables = {**weights, "params": params}
        encoding = model.apply(variables, inputs, np.full(2, 12), method="encode")
        last = encoding._replace(lengths=expected["lengths"]).last
        logits = model.apply(variables, last, method="classify")
        return risk(logits, expected["labels"], np.ones(2)), logits

    gradient = jax.jit(jax.value_and_grad(loss, (0, 1), has_aux=True))
    (value, logits), (params, inputs) = gradient(weights["params"], expected["features"][:, :12])
    agree(logits, expected[f"{graph}_logits"])
    agree(value, expected[f"{graph}_loss"])
    gradients_agree(inputs * expected["std"], expected[f"{graph}_grad_input"])
    gradients_agree(params["encoder"]["layer_0"]["gate_bias"], expected[f"{graph}_grad_gate_bias"])
