"""One line for the warnings that say the same of many files, folds or classes."""

import re
from collections.abc import Collection, Iterable

from eegjax.errors import listing

# What a warning quotes, and the end of a `listing`.
_DETAILS = re.compile(r"""(?<!\w)('[^']*'|"[^"]*")|\band \d+ more\b""")
_PLAIN_WORD = re.compile(r"\(?([a-z]+(?:[-_][a-z]+)*)[,.:;)]*")


def summarised(warnings: Iterable[str], where: str, names: Collection[str] = ()) -> list[str]:
    """A line for each `kind` of warning. One that leaves something out says `where` to find it."""
    groups: dict[tuple[str, ...], list[str]] = {}
    for warning in warnings:
        groups.setdefault(kind(warning, names), []).append(warning)
    return [_line(group, where, names) for group in groups.values()]


def kind(warning: str, names: Collection[str] = ()) -> tuple[str, ...]:
    """Its plain words: no number, channel, path or quotation, and none of `names`.

    `names` are what warnings are about, such as recordings. One may lead, as in `name: text`.
    """
    tokens = _DETAILS.sub("", _parted(warning, names)[1]).split()
    words = (match[1] for token in tokens if (match := _PLAIN_WORD.fullmatch(token)))
    return tuple(word for word in words if word not in names) or (warning,)


def _parted(warning: str, names: Collection[str]) -> tuple[str, str]:
    name, colon, text = warning.partition(": ")
    return (name, text) if colon and name in names else ("", warning)


def _line(group: list[str], where: str, names: Collection[str]) -> str:
    if len(group) == 1:
        return group[0]
    owners, texts = zip(*(_parted(warning, names) for warning in group), strict=True)
    if len(group) <= 3 and all(owners) and len(set(texts)) == 1:
        return f"{listing(owners)}: {texts[0]}"
    return f"{group[0]} [and {len(group) - 1} more like it, in {where}]"
