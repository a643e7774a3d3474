"""Telling the compiler what is divided among devices. Without a mesh, nothing is."""

from collections.abc import Callable

import jax
from jax.sharding import PartitionSpec
from jaxtyping import Array, PyTree

CLIPS = "clips"  # the mesh axis along which batches are divided


def per_device(function: Callable[..., Array], shared: PyTree, *clips: PyTree) -> Array:
    """`function(shared, *clips)`, run by each device of the current mesh on its own clips.

    Left to itself, the compiler sums a recurrence's weight gradients across devices at every
    time step. This way it does so once.
    """
    mesh = jax.sharding.get_abstract_mesh()
    if CLIPS not in mesh.axis_names or len(jax.tree.leaves(clips)[0]) % mesh.size:
        return function(shared, *clips)
    divided = PartitionSpec(CLIPS)
    specs = (PartitionSpec(), *[divided] * len(clips))
    mapped = jax.shard_map(function, in_specs=specs, out_specs=divided, check_vma=False)
    return mapped(shared, *clips)


def everywhere(tree: PyTree) -> PyTree:
    """`tree`, whole on every device of the current mesh."""
    if CLIPS not in jax.sharding.get_abstract_mesh().axis_names:
        return tree
    return jax.lax.with_sharding_constraint(tree, PartitionSpec())
