"""What the names of models, methods and penalties stand for, in configs and in stored runs."""

import dataclasses
from collections.abc import Callable, Hashable, Mapping
from pathlib import Path
from typing import Any, cast, dataclass_transform

from eegjax import meanings, plugins
from eegjax.errors import UserError, suggestion
from eegjax.methods import METHODS
from eegjax.methods.base import Method
from eegjax.methods.penalty import PENALTIES, GroupPenalty
from eegjax.methods.traced import traced
from eegjax.models import MODELS
from eegjax.models.base import Architecture
from eegjax.options import Options, OptionsT, parse

PENALTY = "method.penalty"
# By config section, each after the one that holds it.
REGISTRIES: dict[str, dict[str, Any]] = {"model": MODELS, "method": METHODS, PENALTY: PENALTIES}
_BASES = {"model": Architecture, "method": Method, PENALTY: GroupPenalty}
_REMEDY = "--plugin FILE_OR_MODULE, or from Python with eegjax.load_plugin"
# By config section, the fields of a `plugins.Origin`. A run stores this.
Used = Mapping[str, Mapping[str, str]]


@dataclass_transform(frozen_default=True)
def register(name: str) -> Callable[[type[OptionsT]], type[OptionsT]]:
    """Let configs choose a subclass of `Method`, `Architecture` or `GroupPenalty` by `name`.

    The class becomes a frozen dataclass, whose fields are its config keys.
    """
    if not isinstance(name, str) or not name:
        raise UserError('register needs a name: write @eegjax.register("my_name").')

    def add(cls: type[OptionsT]) -> type[OptionsT]:
        section = _section_of(cls)
        if "__dataclass_fields__" not in vars(cls):
            _check_fields(cls)
            dataclasses.dataclass(frozen=True)(cls)
        if getattr(cls, "value", None) is GroupPenalty.value:
            raise UserError(f"The penalty {cls.__name__} needs a method `value(self, groups)`.")
        if section != "model":
            traced(cls)
        registry, origin = REGISTRIES[section], plugins.origin_of(cls, name)
        if other := next((k for k, own in registry.items() if own is cls and k != name), None):
            raise UserError(f"{cls.__name__} is {section}.name={other} already. Subclass it.")
        if name in registry:
            # A file that is run again, edited or not, replaces its own classes.
            old = plugins.ORIGINS.get(registry[name])
            twice = old == origin and registry[name].__name__ != cls.__name__
            if old is None or old.plugin != origin.plugin or twice:
                raise UserError(
                    f"{origin.plugin} cannot register {section}.name={name}, which "
                    f"{old.plugin if old else 'eegjax'} has taken. Choose another name."
                )
        # Now, as a config file's source cannot be found later.
        meanings.comments_of(cast(Hashable, cls))
        registry[name], plugins.ORIGINS[cls] = cls, origin
        return cls

    return add


def entry_class(section: str, name: str) -> type[Options]:
    """The class that is registered as the section's `name`."""
    if not _is_known(section, name):
        raise UserError(
            f"{section}.name cannot be {name!r}. {suggestion(name, REGISTRIES[section])} "
            f"Load one of your own with {_REMEDY}."
        )
    return REGISTRIES[section][name]


def has_penalty(method: object) -> bool:
    """Whether a method, or its class, has the section `method.penalty`."""
    return isinstance(getattr(method, "penalty", None), GroupPenalty)


def parse_entry(section: str, values: Mapping[str, Any]) -> Any:
    options = dict(values)
    cls: Any = entry_class(section, options.pop("name"))
    if has_penalty(cls) and isinstance(options.get("penalty"), Mapping):
        own = {"name": cls.penalty.name, **options["penalty"]}
        options["penalty"] = parse(entry_class(PENALTY, own["name"]), own, PENALTY)
    return parse(cls, options, section)


def describe_entry(entry: Options) -> dict[str, Any]:
    """The inverse of `parse_entry`."""
    names = {cls: name for registry in REGISTRIES.values() for name, cls in registry.items()}
    names |= {cls: origin.name for cls, origin in plugins.ORIGINS.items()}
    return {"name": names[type(entry)], **dataclasses.asdict(entry)}


def plugins_of(model: Architecture, method: Method) -> Used:
    entries = {"model": model, "method": method, PENALTY: getattr(method, "penalty", None)}
    origins = {section: plugins.ORIGINS.get(type(own)) for section, own in entries.items()}
    return {section: origin._asdict() for section, origin in origins.items() if origin}


def edited_plugins(run: Path, used: Used) -> list[str]:
    """Which of a run's plug-ins have other code now. One that is not loaded is an error."""
    edited = []
    for section, then in used.items():
        if section not in REGISTRIES or not _is_known(section, then["name"]):
            raise UserError(
                f"{run} needs {section}.name={then['name']} from the plug-in {then['plugin']}, "
                f"and a run never imports code by itself. Load it with {_REMEDY}."
            )
        now = plugins.ORIGINS.get(REGISTRIES[section][then["name"]])
        if now is None or now.digest != then["digest"]:
            edited.append(then["plugin"])
    return sorted(set(edited))


def _is_known(section: str, name: str) -> bool:
    if name not in REGISTRIES[section]:
        plugins.load_installed()
    return name in REGISTRIES[section]


def _section_of(cls: Any) -> str:
    for section, base in _BASES.items():
        if isinstance(cls, type) and issubclass(cls, base):
            return section
    raise UserError(
        f"Cannot register {getattr(cls, '__name__', cls)}: it must be a subclass of Method, "
        "Architecture or GroupPenalty, from eegjax.extend."
    )


def _check_fields(cls: Any) -> None:
    """Without an annotation a new default would be ignored, and a key must have a default."""
    annotated, inherited = cls.__annotations__, {field.name for field in dataclasses.fields(cls)}
    bare = (inherited & vars(cls).keys()) - annotated.keys()
    if wrong := sorted(bare | {key for key in annotated if not hasattr(cls, key)}):
        raise UserError(
            f"{cls.__name__}.{wrong[0]} is a config key, so it needs a type and a default, as in "
            f"`{wrong[0]}: float = 1.0`."
        )
