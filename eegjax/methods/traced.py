"""Settings as pytrees, so that runs which differ only in numbers share a compilation."""

import dataclasses
from collections.abc import Iterable
from typing import Any, TypeVar, dataclass_transform, get_type_hints

import jax

from eegjax.options import Options

T = TypeVar("T")
_TRACED: set[type] = set()


@dataclass_transform(frozen_default=True)
def traced(cls: type[T]) -> type[T]:
    """Make `cls` a frozen dataclass whose floats `jit` traces; its other fields are static."""
    if cls in _TRACED:
        return cls
    _TRACED.add(cls)
    if "__dataclass_fields__" not in vars(cls):
        dataclasses.dataclass(frozen=True)(cls)
    hints = get_type_hints(cls)
    fields = [field.name for field in dataclasses.fields(cls)]  # type: ignore[arg-type]
    data = [name for name in fields if _is_traced(hints[name])]
    static = [name for name in fields if name not in data]

    # With `register_dataclass`, two classes with like fields pass for each other in jit's cache.
    def flatten(value: T) -> tuple[list[tuple[Any, Any]], tuple[Any, ...]]:
        leaves = [(jax.tree_util.GetAttrKey(name), getattr(value, name)) for name in data]
        return leaves, (cls, *(getattr(value, name) for name in static))

    def unflatten(constants: tuple[Any, ...], leaves: Iterable[Any]) -> T:
        return cls(**dict(zip(static + data, (*constants[1:], *leaves), strict=True)))

    jax.tree_util.register_pytree_with_keys(cls, flatten, unflatten)
    return cls


def _is_traced(hint: object) -> bool:
    return hint is float or (isinstance(hint, type) and issubclass(hint, Options))
