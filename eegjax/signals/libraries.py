"""Calling other libraries' readers, so that nothing they say is lost or reaches stdout."""

import contextlib
import importlib.util
import io
import re
import warnings
from collections.abc import Iterator
from pathlib import Path

from eegjax.errors import UserError

# About what eegjax does not use: file names, electrode positions and amplifier filters.
_IRRELEVANT = re.compile(
    r"naming conventions|coordinate information|head radius|head size|fiducial|"
    r"(high|low)pass filter|software filter",
    re.IGNORECASE,
)


def require(package: str, path: Path, kind: str) -> None:
    if importlib.util.find_spec(package) is None:
        raise UserError(
            f"{path} is {kind}, which needs another package: pip install {package}, or "
            "pip install 'eegjax[formats]' for every format."
        )


@contextlib.contextmanager
def failing(library: str, path: Path) -> Iterator[None]:
    try:
        yield
    except UserError:
        raise
    except Exception as error:  # on a damaged file, readers raise every kind
        cause = _one_line(error) or type(error).__name__
        raise UserError(
            f"{library} cannot read {path} ({cause}). Copy it again, or export EDF."
        ) from None


@contextlib.contextmanager
def listening(library: str, path: Path) -> Iterator[list[str]]:
    """Like `failing`. After the block, the list holds what the library warned of or printed."""
    said: list[str] = []
    with (
        failing(library, path),
        warnings.catch_warnings(record=True) as caught,
        contextlib.redirect_stdout(io.StringIO()) as printed,
    ):
        warnings.simplefilter("always")
        yield said
    about_code = (DeprecationWarning, FutureWarning, ImportWarning, ResourceWarning)
    texts = [str(own.message) for own in caught if not issubclass(own.category, about_code)]
    # Under a log handler of its own, MNE prints each warning as well.
    printed_only = printed.getvalue()
    for text in texts:
        printed_only = printed_only.replace(text, "")
    lines = dict.fromkeys(map(_one_line, [*texts, *printed_only.splitlines()]))
    said += [f"{library}: {line}" for line in lines if line and not _IRRELEVANT.search(line)]


def _one_line(text: object) -> str:
    return " ".join(str(text).split())[:300]
