import jax
import numpy as np
import pytest

from eegjax import UserError
from eegjax.data.channels import regions
from eegjax.data.channels.electrodes import TEN_TWENTY, positions
from eegjax.data.clips.clip_format import ClipFormat
from eegjax.methods.erm import ERM
from eegjax.models import neurognn
from eegjax.models.base import Model
from eegjax.models.neurognn import NeuroGNN
from eegjax.runs.npy_inputs import as_collections, read_tables
from eegjax.runs.trained import Trained
from tests.builders import CHANNELS, CLASSES, probabilities_of, random_batch


def test_only_regions_with_a_channel_get_a_meta_node():
    np.testing.assert_array_equal(regions.nodes_of(TEN_TWENTY).rows, np.eye(25))
    nodes = regions.nodes_of(("C3-P3", "FP1", "C4"))
    np.testing.assert_array_equal(nodes.means[3:], [[0, 1, 0], [0.5, 0, 0.5]])
    names = [[regions.ROWS[i] for i in np.flatnonzero(row)] for row in nodes.rows]
    assert names == [["C3", "P3"], ["FP1"], ["C4"], ["prefrontal"], ["central"]]


def test_the_spatial_graph_against_loops():
    places = dict(zip(TEN_TWENTY, positions(TEN_TWENTY), strict=True))
    nodes = [(name,) for name in TEN_TWENTY] + list(regions.REGIONS.values())

    def apart(first, second):
        each = [np.linalg.norm(places[a] - places[b]) for a in first for b in second]
        return 0 if first == second else np.mean(each)

    d = np.array([[apart(first, second) for second in nodes] for first in nodes])
    means = regions.nodes_of(TEN_TWENTY).means
    found = jax.jit(neurognn.spatial_graph)(positions(TEN_TWENTY), means)
    np.testing.assert_allclose(found, np.exp(-((d / d.std()) ** 2)) * (d <= 0.9), atol=1e-5)


def test_weak_edges_are_dropped():
    spatial, semantic, attention = np.random.default_rng(0).random((3, 6, 6))
    whole = (0.3 * spatial + 0.7 * semantic) * attention
    kept = (whole / whole.max(axis=1)[:, None]) ** 2.5 > 0.08
    found = jax.jit(neurognn.neuro_graph)(spatial, semantic, attention[None], 0.3)[0]
    assert 0.2 < kept.mean() < 0.8
    np.testing.assert_allclose(found, whole * kept, atol=1e-6)


def test_regions_are_pooled_by_maximum_then_mean():
    members = np.array([[True, True, False], [False, False, True]])
    nodes = np.array([-3.0, -1, 4, 0, 9])[None, :, None]
    assert jax.jit(neurognn.pool_regions)(nodes, members) == pytest.approx((-1 + 4 + 9) / 3)


def test_a_table_is_used_and_travels_with_the_weights(tmp_path):
    rng, batch = np.random.default_rng(0), random_batch([2, 2])
    np.save(path := tmp_path / "table.npy", rng.normal(size=(25, 7)))
    own = NeuroGNN(semantics=str(path), units=8, heads=1)
    assert not own.caveats() and "variant" in NeuroGNN().caveats()[0]
    model = Model(own, ClipFormat("classification", CLASSES, CHANNELS, 2))
    given = as_collections(read_tables(own))
    shapes = jax.eval_shape(model.initial, jax.random.key(0), batch.inputs, batch.lengths, given)
    assert shapes["tables"]["encoder"]["semantics"].shape == (25, 7)
    weights = jax.tree.map(lambda leaf: rng.normal(0, 0.5, leaf.shape).astype(np.float32), shapes)
    Trained(model, ERM(), weights | given, 2).save(tmp_path / "model")
    path.unlink()
    loaded = Trained.load(tmp_path / "model")
    before = probabilities_of(loaded, batch)
    loaded.weights["tables"]["encoder"]["semantics"] = -given["tables"]["encoder"]["semantics"]
    assert np.abs(probabilities_of(loaded, batch) - before).max() > 1e-3


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (None, "cannot read"),
        (np.full((25, 2), {}), "cannot read"),
        (np.ones((19, 4)), r"shape \(19, 4\)"),
        (np.full((25, 4), np.nan), "NaN"),
    ],
)
def test_a_bad_table_is_refused(tmp_path, table, message):
    if table is not None:
        np.save(tmp_path / "table.npy", table)
    with pytest.raises(UserError, match=f"model.semantics.*{message}"):
        read_tables(NeuroGNN(semantics=str(tmp_path / "table.npy")))
