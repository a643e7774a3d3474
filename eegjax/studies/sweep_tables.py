"""A sweep's tables, as text, CSV, Markdown and LaTeX."""

import functools
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from eegjax import storage
from eegjax.evaluation.jackknife import WHY_NONE, Estimate
from eegjax.evaluation.metrics import SCORE_NAMES
from eegjax.evaluation.results import bracketed
from eegjax.studies.sweep_summary import Difference, Row, Spread, Summary

_PROBES = ("invariant", "variant", "whole", "chance")
_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    "±": r"$\pm$",
    "–": "--",
    "α": r"$\alpha$",
    "β": r"$\beta$",
    "λ": r"$\lambda$",
    "\n": " ",
} | {character: "\\" + character for character in "&%$#_{}"}


class Table(NamedTuple):
    header: list[str]
    rows: list[list[str]]
    note: str


def score_table(summary: Summary) -> Table:
    first = summary.scores[0]
    columns: dict[str, Callable[[Row], Any]] = {
        "Seeds": lambda row: f"{len(row.runs)}/{row.seeds}",
        f"Validation {_within(first)}": lambda row: row.score("validation", first),
        **dict(_test_columns(summary)),
        f"{SCORE_NAMES[first]} minus baseline": lambda row: row.difference,
        "Folds won": lambda row: row.wins and "{}/{}".format(*row.wins),
        f"Nested {_within(first)}": lambda row: row.nested,
        "Nested minus baseline": lambda row: row.nested_difference,
        **{f"Published {_within(name)}": _quoted(name) for name in _published(summary)},
    }
    note = "Test scores are the mean ± deviation over seeds."
    if any(row.difference for row in summary.rows):
        note += " Differences are paired, and of pooled scores."
    if estimates := [own for row in summary.rows for own in (row.difference, row.nested) if own]:
        note += " Brackets are 95% intervals over patients."
        note += f" {WHY_NONE}" * any(own.reason for own in estimates)
    if any(row.selected for row in summary.rows):
        note += (
            " * marks the best on validation patients; where those are test patients of other "
            "folds or seeds, its test scores are optimistic."
        )
    if any(row.nested for row in summary.rows):
        note += " The nested score is not: each fold tests its own best variant."
    if any(row.selected and row.family for row in summary.rows):
        note += " Each family of variants makes its own choice."
    if any(row.selected and not row.nested for row in summary.rows):
        note += " A nested score needs each fold's own scores, and every patient tested once."
    if _published(summary):
        sources = dict.fromkeys(row.published.source for row in summary.rows if row.published)
        note += f" Published columns were not measured here; they quote {'; '.join(sources)}."
    return _table(summary, columns, ("Synthetic data. " if summary.synthetic else "") + note)


def diagnostic_table(summary: Summary) -> Table:
    columns: dict[str, Callable[[Row], Any]] = {"Penalty's share": Row.penalty_share}
    columns |= {f"Identity: {part}": _probe_score(part) for part in _PROBES}
    note = (
        "The share is of the gradient, as a median over epochs. Identity is the balanced accuracy "
        "with which a linear probe names the training patient from each part of the last state."
    )
    return _table(summary, columns, note)


def write_tables(folder: Path, summary: Summary) -> None:
    tables = (score_table(summary), diagnostic_table(summary))
    storage.write_text(folder / "table.md", "\n".join(map(as_markdown, tables)))
    storage.write_text(folder / "table.tex", "\n".join(map(as_latex, tables)))
    records = [dict(_record(summary, row)) for row in summary.rows]
    storage.write_csv(folder / "table.csv", list(records[0]), (list(r.values()) for r in records))


def as_text(table: Table) -> str:
    widths = [max(map(len, column)) for column in zip(table.header, *table.rows, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in (table.header, *table.rows))
    return "\n".join([*lines, table.note])


def as_markdown(table: Table) -> str:
    def escaped(text: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|&~$])", r"\\\1", " ".join(text.split()))

    rows = (table.header, ["---"] * len(table.header), *table.rows)
    lines = ("| " + " | ".join(map(escaped, row)) + " |\n" for row in rows)
    return "".join(lines) + f"\n{escaped(table.note)}\n"


def as_latex(table: Table) -> str:
    """Needs the booktabs package."""

    def escaped(text: str) -> str:
        return "".join(_LATEX.get(character, character) for character in text)

    header, *rows = (" & ".join(map(escaped, row)) + r" \\" for row in (table.header, *table.rows))
    lines = [r"\begin{table}", r"\centering", rf"\caption{{{escaped(table.note)}}}"]
    lines += [r"\begin{tabular}{l" + "r" * (len(table.header) - 1) + "}", r"\toprule", header]
    return "\n".join(
        [*lines, r"\midrule", *rows, r"\bottomrule", r"\end{tabular}", "\\end{table}\n"]
    )


def _table(summary: Summary, columns: dict[str, Callable[[Row], Any]], note: str) -> Table:
    """Columns that no row has a value for are left out."""
    values = {title: list(map(column, summary.rows)) for title, column in columns.items()}
    kept = {title: own for title, own in values.items() if any(v is not None for v in own)}
    labels = [row.label + " *" * row.selected for row in summary.rows]
    rows = [[label, *map(_cell, own)] for label, *own in zip(labels, *kept.values(), strict=True)]
    return Table(["Variant", *kept], rows, note)


def _test_columns(summary: Summary) -> Iterator[tuple[str, Callable[[Row], Any]]]:
    """Papers average their folds, so that mean stands beside each score quoted, and the first."""
    for name in summary.scores:
        yield SCORE_NAMES[name], _test_score(name)
        if name == summary.scores[0] or name in _published(summary):
            yield f"{SCORE_NAMES[name]}, mean of folds", functools.partial(Row.fold_mean, name=name)


def _test_score(name: str) -> Callable[[Row], Spread | None]:
    return lambda row: row.score("test", name)


def _published(summary: Summary) -> list[str]:
    return [name for name in summary.scores if any(row.quoted(name) for row in summary.rows)]


def _quoted(name: str) -> Callable[[Row], Spread | None]:
    return lambda row: row.quoted(name)


def _probe_score(part: str) -> Callable[[Row], Spread | None]:
    return lambda row: row.probe(part)


def _cell(value: Any) -> str:
    if isinstance(value, Spread):
        return f"{value.mean:.3f}" + (
            "" if value.deviation is None else f" ± {value.deviation:.3f}"
        )
    if isinstance(value, Estimate):
        return bracketed(*value, "+.3f" if isinstance(value, Difference) else ".3f")
    return "–" if value is None else f"{value:.2g}" if isinstance(value, float) else str(value)


def _record(summary: Summary, row: Row) -> Iterator[tuple[str, Any]]:
    """The row for the CSV file, with a number or nothing in each score's cell."""
    yield "variant", row.label
    for key in dict.fromkeys(key for other in summary.rows for key in other.changes):
        value = row.changes.get(key)
        yield key, ",".join(map(str, value)) if isinstance(value, list) else value
    yield from {"synthetic": summary.synthetic, "selected": row.selected}.items()
    yield from {"seeds_done": len(row.runs), "seeds_failed": len(row.failures)}.items()
    spreads = {f"{s}_{n}": row.score(s, n) for s in ("validation", "test") for n in summary.scores}
    spreads |= {f"folds_{name}": row.fold_mean(name) for name in summary.scores}
    spreads |= {f"identity_{part}": row.probe(part) for part in _PROBES}
    spreads |= {f"published_{name}": row.quoted(name) for name in _published(summary)}
    for name, spread in spreads.items():
        yield from zip((f"{name}_mean", f"{name}_deviation"), spread or (None, None), strict=True)
    if _published(summary):
        yield "published_source", row.published and row.published.source
    estimates = {"difference": row.difference, "nested": row.nested}
    for name, estimate in (estimates | {"nested_difference": row.nested_difference}).items():
        mean, bounds, reason = estimate or (None, None, "")
        yield name, mean
        yield from zip((f"{name}_low", f"{name}_high"), bounds or (None, None), strict=True)
        yield f"{name}_no_interval", reason
    yield "family", row.family
    yield "folds_won", row.wins and row.wins[0]
    yield "score", summary.scores[0]
    yield "penalty_share", row.penalty_share()


def _within(score: str) -> str:
    """Its name after another word, where only an abbreviation keeps its capital."""
    return re.sub("^[A-Z](?=[a-z])", lambda first: first[0].lower(), SCORE_NAMES[score])
