"""Typed groups of settings. Each layer declares its own; `eegjax.config` assembles them."""

import dataclasses
import functools
from collections.abc import Hashable, Iterator, Mapping
from typing import Annotated, Any, ClassVar, TypeVar, cast

from annotated_types import Ge, Gt, Le, Lt

from eegjax.errors import UserError

Count = Annotated[int, Ge(1)]
"""An integer of 1 or more."""
Natural = Annotated[int, Ge(0)]
Positive = Annotated[float, Gt(0)]
"""A float above 0."""
Weight = Annotated[float, Ge(0)]
"""A float of 0 or more."""
Share = Annotated[float, Ge(0), Lt(1)]
"""A float of 0 or more, and below 1."""
UnitInterval = Annotated[float, Ge(0), Le(1)]
# A name, a comma-separated string of names, or a list of them; see `names`.
Names = str | tuple[str, ...]


@dataclasses.dataclass(frozen=True)
class Options:
    """Base of every config section: a frozen dataclass whose annotations are its rules."""

    __pydantic_config__: ClassVar[dict[str, Any]] = {"extra": "forbid", "allow_inf_nan": False}

    def check(self) -> None:
        """Raise `UserError` for values that are each allowed but do not go together."""


OptionsT = TypeVar("OptionsT", bound=Options)


def parse(section: type[OptionsT], values: Mapping[str, Any], prefix: str) -> OptionsT:
    """`values` as a checked `section`. Errors name keys as `prefix.key`."""
    import pydantic

    try:
        options: OptionsT = _adapter(cast(Hashable, section)).validate_python(dict(values))
    except pydantic.ValidationError as error:
        first = error.errors()[0]
        key = ".".join(filter(None, [prefix, *map(str, first["loc"])]))
        rule = first["msg"].replace("Input should", "it should")
        raise UserError(f"{key} cannot be {first['input']!r}: {rule}.") from None
    options.check()
    return options


def names(value: Names) -> tuple[str, ...]:
    """The separate names in a `Names` setting."""
    parts = value.split(",") if isinstance(value, str) else value
    return tuple(part.strip() for part in parts if part.strip())


def flattened(config: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Nested sections as `(dotted key, value)`."""
    for key, value in config.items():
        if isinstance(value, Mapping):
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


@functools.cache
def _adapter(section: Any) -> Any:
    import pydantic

    return pydantic.TypeAdapter(section)
