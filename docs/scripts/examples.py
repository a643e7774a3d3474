"""The code and commands in a page, for the tests and the pictures to run."""

import re
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

_BLOCK = re.compile(r"^```(\w*)\n(?:# (\S+\.py)\n)?(.*?)^```", re.MULTILINE | re.DOTALL)


class Code(NamedTuple):
    source: str
    file: str  # what the reader is to save it as, if its first line says


def examples(page: Path, program: str = "eegjax") -> Iterator[Code | list[str]]:
    """In order: Python blocks, and the arguments of each command that is not a pattern (`...`)."""
    for language, file, block in _BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            yield Code(block, file)
        for line in block.replace("\\\n", " ").splitlines():
            line = line.replace("python -m eegjax.launch", "eegjax train")
            if line.startswith(f"{program} ") and "..." not in line:
                yield shlex.split(line, comments=True)[1:]
