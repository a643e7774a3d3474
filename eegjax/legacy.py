"""The module paths of release 0.1.0, which its users' programs and pickles name."""

import importlib
import importlib.abc
import importlib.util
import pkgutil
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# From one package to another, under the same name.
_CARRIED = {
    ("corpora", "signals"): "clock edf edf_header mne_raw",
    ("data", "data.channels"): "contacts electrodes quality regions",
    ("data", "data.clips"): "cache channel_labels clip_format features passages segments "
    "statistics tasks waveform",
    ("data", "data.feed"): "batches companions environments sampling state_feed",
    ("data", "data.splits"): "new_patient patient_groups split_files targets",
    ("evaluation", "reports"): "case_figures figures findings_page",
    ("evaluation", "studies"): "sweep_figures sweep_summary sweep_tables",
    ("training", "inference"): "case_study evaluate predictor scoring",
    ("training", "runs"): "checkpoints folder pretrained settings torch_file trained",
    ("training", "runtime"): "devices hosts progress steps",
}
_RENAMED = {
    "corpora.cores": "cores",
    "corpora.epochs": "signals.arrays",
    "corpora.label_table": "corpora.own.table",
    "corpora.purity": "corpora.helsinki.purity",
    "corpora.signals": "signals.formats",
    "corpora.simulator": "simulator",
    "data.channel_names": "data.channels.names",
    "evaluation.report": "studies.report",
    "training.epochs": "training.in_memory",
    "training.loading": "runtime.preparation",
    "training.outcomes": "training.assessment",
    "training.predict": "inference.files",
    "training.released": "runs.tang_weights",
    "training.sweep": "studies.points",
    "training.tables": "runs.npy_inputs",
    "training.taken": "runs.earlier_run",
}
MOVED = {f"eegjax.{old}": f"eegjax.{new}" for old, new in _RENAMED.items()} | {
    f"eegjax.{old}.{name}": f"eegjax.{new}.{name}"
    for (old, new), names in _CARRIED.items()
    for name in names.split()
}
# Names that did not go where the rest of their module went.
_STRAYED = {
    "eegjax.evaluation.report": {"render": "reports.run_page:render"},
    "eegjax.training.loading": {"corpus_folder": "training.sources:corpus_folder"},
    "eegjax.training.outcomes": {"outcome_of": "training.assessment:assessment_of"},
    "eegjax.training.settings": {"entry_class": "runs.registry:entry_class"},
    "eegjax.training.taken": {"taken_weights": "runs.earlier_run:reused_weights"},
}
# Modules that became packages, and where in each their content is.
_GROWN = {
    "channels": "derivation",
    "clips": "table",
    "feed": "clip_feed",
    "splits": "partition",
}


def install() -> None:
    """Let `import` find a module by its old path, as the same object."""
    if not any(isinstance(finder, _OldPaths) for finder in sys.meta_path):
        # First, or a moved package's submodules would be found and run a second time.
        sys.meta_path.insert(0, _OldPaths())


def names_once_in(package: str) -> Callable[[str], Any]:
    """The `__getattr__` of a package that was one module."""

    def find(name: str) -> Any:
        # Python asks here for a submodule before it imports it.
        if name.startswith("_") or importlib.util.find_spec(f"{package}.{name}"):
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        content = importlib.import_module(f"{package}.{_GROWN[package.rpartition('.')[2]]}")
        return getattr(content, name)

    return find


class _OldPaths(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        new = _new_path(name)
        return ModuleSpec(name, self) if new and importlib.util.find_spec(new) else None

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__
        sys.modules[old] = importlib.import_module(_new_path(old))
        for name, place in _STRAYED.get(old, {}).items():
            setattr(sys.modules[old], name, pkgutil.resolve_name(f"eegjax.{place}"))


def _new_path(old: str) -> str:
    """Empty for a module that has not moved."""
    package, _, last = old.rpartition(".")
    if old in MOVED or not package.startswith("eegjax."):
        return MOVED.get(old, "")
    return (new := _new_path(package)) and f"{new}.{last}"
