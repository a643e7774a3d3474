"""Writing files so that a reader sees the old content or the new, never a part."""

import contextlib
import csv
import errno
import hashlib
import io
import json
import math
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from eegjax.errors import UserError

FORMAT_VERSION = 1
PARTIAL_SUFFIX = ".partial"
_SCHEMES = ("gs", "gcs", "s3", "az", "abfs", "hf", "http", "https")
# etils, through which JAX and Orbax open files, reads /gs/x as gs://x.
_CLOUD_ROOTS = ("gs", "s3", "az", "hf")
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextlib.contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a scratch name to write a file or folder at; it becomes `path` on success."""
    require_local(path)
    scratch = _scratch(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        yield scratch
        if scratch.is_file():
            with scratch.open("rb+") as file:
                os.fsync(file.fileno())
        scratch.replace(path)
    except OSError as error:
        if error.filename is None and error.errno in _NO_ROOM:  # a failed write names no file
            error.filename = str(path)
        raise
    finally:
        _remove(scratch)


def require_local(path: Path) -> None:
    """Refuse an address such as gs://bucket, which `Path` would make a folder named `gs:`."""
    scheme, colon, rest = path.as_posix().partition(":/")
    if colon and scheme in _SCHEMES:
        raise UserError(
            f"{scheme}://{rest} is an address, and eegjax uses only folders. Give a local one, or "
            "mount the bucket and give its path."
        )


def require_renaming(folder: Path) -> None:
    """Refuse a file system on which `atomic` could not write a folder. `folder` need not exist."""
    place = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    old, new = _scratch(place / "probe"), _scratch(place / "probe")
    try:
        old.mkdir()
    except OSError:
        return  # whoever writes there next reports this
    try:
        (old / "file").touch()
        old.replace(new)
    except OSError as error:
        raise UserError(
            f"Cannot rename a folder in {place} ({error.strerror}), as saving a checkpoint must. "
            "Use a disk or a network file system or, with gcsfuse, a bucket that has a "
            "hierarchical namespace."
        ) from None
    finally:
        _remove(old)
        _remove(new)


def looks_like_cloud(path: Path) -> bool:
    """Whether JAX and Orbax would take this absolute, local path for a bucket's address."""
    return path.anchor == "/" and any(part in _CLOUD_ROOTS for part in path.parts[1:2])


def remove_partials(folder: Path) -> None:
    """Delete what killed writers left in `folder`. The caller must be its only writer."""
    for path in folder.glob(f".*{PARTIAL_SUFFIX}"):
        _remove(path)


def write_text(path: Path, text: str) -> None:
    with atomic(path) as scratch:
        # File names that are not valid Unicode reach us as lone surrogates.
        scratch.write_bytes(text.encode("utf-8", errors="backslashreplace"))


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    """Write `content` with the format version."""
    write_text(path, to_json({"format_version": FORMAT_VERSION, **content}, indent=1) + "\n")


def read_json(path: Path) -> dict[str, Any]:
    """A file that `write_json` wrote, in this release or an earlier one."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError) as error:
        raise UserError(f"Cannot read {path}: {error}. Restore it from a copy.") from None
    check_version(path, content)
    return dict(content)


def check_version(path: Path, content: Any) -> None:
    if not isinstance(content, dict) or not isinstance(content.get("format_version"), int):
        raise UserError(f"{path} was not written by eegjax: it has no format_version.")
    if content["format_version"] > FORMAT_VERSION:
        raise UserError(
            f"{path} has format version {content['format_version']}, and this release reads up "
            f"to {FORMAT_VERSION}. Upgrade eegjax."
        )


def to_json(content: Any, indent: int | None = None) -> str:
    """Strict JSON: NumPy values become plain ones, and NaN becomes null."""
    return json.dumps(_plain(content), indent=indent, allow_nan=False)


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A CSV file in which no text can be taken for a spreadsheet formula."""
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(map(_inert, header))
    writer.writerows(map(_inert, row) for row in rows)
    write_text(path, buffer.getvalue())


def digest(content: Any, length: int = 16) -> str:
    """A short key for JSON-like `content` that ignores the order of mappings."""
    text = json.dumps(_plain(content), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:length]


def cache_folder(setting: str = "") -> Path:
    """Where recomputable files go: `setting`, $EEGJAX_CACHE, or the user's cache folder."""
    if chosen := setting or os.environ.get("EEGJAX_CACHE"):
        require_local(Path(chosen))
        return Path(chosen).expanduser().resolve()
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "eegjax"


def _scratch(path: Path) -> Path:
    return path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}{PARTIAL_SUFFIX}")


def _inert(cell: object) -> object:
    if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")):
        return "'" + cell
    return cell


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)
