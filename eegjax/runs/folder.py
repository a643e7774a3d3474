"""A run's folder: who may write to it, and where things are in it."""

import contextlib
import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import filelock

from eegjax import storage
from eegjax.errors import BusyError, UserError, listing
from eegjax.evaluation.results import CONFIG, METRICS, PREDICTIONS, REPORT, RESULTS
from eegjax.runs.registry import edited_plugins, plugins_of
from eegjax.runs.settings import Settings
from eegjax.runtime import hardware, hosts

SPLITS = "splits.json"
_OUTPUTS = (SPLITS, METRICS, PREDICTIONS, RESULTS, REPORT, "checkpoints")


@dataclasses.dataclass(frozen=True)
class RunFolder:
    path: Path
    flag: str = "--workdir"  # what its messages tell the user to change

    def __post_init__(self) -> None:
        storage.require_local(self.path)

    @property
    def finished(self) -> bool:
        return (self.path / RESULTS).exists()

    def fold(self, number: int) -> Path:
        return self.path / "checkpoints" / f"fold-{number}"

    def model(self, fold: int) -> Path:
        return self.fold(fold) / "model"

    def models(self) -> list[Path]:
        """Every fold's trained model."""
        if not (self.path / SPLITS).exists():
            raise UserError(f"{self.path} is not a run: it has no {SPLITS}. Give a --workdir.")
        paths = list(map(self.model, range(len(storage.read_json(self.path / SPLITS)["folds"]))))
        if not all(path.exists() for path in paths):
            raise UserError(f"{self.path} has not finished training. Launch it again to resume.")
        return paths

    def settings(self) -> Settings:
        self._edited_plugins()
        return Settings.from_dict(storage.read_json(self.path / CONFIG)["config"])

    def _edited_plugins(self) -> list[str]:
        return edited_plugins(self.path, storage.read_json(self.path / CONFIG).get("plugins", {}))

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Be the only writer. The system releases the lock however the process ends."""
        lock = filelock.FileLock(self.path / ".lock", blocking=False)
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except filelock.Timeout:
            raise BusyError(
                f"Another process is training in {self.path}. Let it finish, or choose another "
                f"{self.flag}."
            ) from None
        except OSError as error:
            raise UserError(f"Cannot use {self.path} as a workdir: {error.strerror}.") from None
        try:
            yield
        finally:
            lock.release()

    def check_settings(self, settings: Settings) -> None:
        """Refuse a folder that holds another run, or other files under a run's names."""
        if not (self.path / CONFIG).exists():
            if taken := [name for name in _OUTPUTS if (self.path / name).exists()]:
                raise UserError(
                    f"{self.path} is not a run, and training would overwrite its "
                    f"{listing(taken)}. Choose another {self.flag}."
                )
            return
        if edited := self._edited_plugins():
            raise UserError(
                f"The code of the plug-in {listing(edited)} has changed since {self.path} was "
                f"started. Choose another {self.flag}, or restore the code to resume."
            )
        old, new = self.settings().identity(), settings.identity()
        changed = [key for key in old | new if old.get(key) != new.get(key)]
        if changed:
            changes = (f"{key} was {old.get(key)!r}, now {new.get(key)!r}" for key in changed)
            raise UserError(
                f"{self.path} holds a run with another config: {'; '.join(changes)}. Choose "
                f"another {self.flag}, or restore the config to resume."
            )

    def check_splits(self, splits: Mapping[str, Any]) -> None:
        """Refuse a folder whose run was started on other clips."""
        if (self.path / SPLITS).exists():
            stored = storage.read_json(self.path / SPLITS)
            if storage.digest([stored.get(key) for key in splits]) != storage.digest(
                [*splits.values()]
            ):
                raise UserError(
                    f"The corpus or the split has changed since {self.path} was started. Restore "
                    f"it to resume, or choose another {self.flag}."
                )

    def begin(self, settings: Settings, splits: Mapping[str, Any]) -> None:
        """Record what is about to be trained, or check that it is what was being trained."""
        self.check_splits(splits)
        storage.remove_partials(self.path)
        storage.require_renaming(self.path)
        if (self.path / CONFIG).exists():
            content = storage.read_json(self.path / CONFIG)
        else:
            content = {"config": settings.to_dict(), "versions": hardware.versions()}
            content["plugins"] = plugins_of(settings.model, settings.method)
        before, now = content.get("devices", []), hardware.found()._asdict()
        if now not in before:
            storage.write_json(self.path / CONFIG, content | {"devices": [*before, now]})
        storage.write_json(self.path / SPLITS, splits)

    def write_metrics(self, rows: Sequence[Mapping[str, Any]]) -> None:
        if hosts.is_first():
            lines = (storage.to_json(row) + "\n" for row in rows)
            storage.write_text(self.path / METRICS, "".join(lines))
