"""The leaderboard as it is published: the lead rows, their plot, and a page of all the others."""

import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from leaderboard_rows import EXCERPTS, LEAD, SCORES, SECTIONS, Row, Section
from leaderboard_runs import COLLAPSED_LOSS, Outcome
from matplotlib.figure import Figure

from eegjax import storage
from eegjax.errors import UserError
from eegjax.evaluation import jackknife
from eegjax.evaluation.results import bracketed

Outcomes = Mapping[tuple[str, str], Outcome | None]  # by a row's label and an excerpt
# Under the docs folder.
LEAD_PAGE, OTHERS_PAGE = "results/leaderboard.md", "results/all-methods.md"
PLOT = "pictures/leaderboard.png"
BEGIN = "<!-- From here to the closing mark, `make leaderboard` writes the table. -->"
END = "<!-- End of what `make leaderboard` writes. -->"
_COLLAPSED = (
    "† Training collapsed in this many folds: the supervised loss of their last epoch was above "
    f"{COLLAPSED_LOSS:.2f} nats, where guessing gives 0.69."
)
_INTRODUCTION = """# All other methods

`make leaderboard` generates this page, so an edit made here is lost. It continues the
[leaderboard](leaderboard.md#scores), which has the lead rows and explains the scores. Each is
an AUROC, or a difference of two that is paired by patient, with its 95% interval over patients.
"""


def publish(outcomes: Outcomes, docs: Path) -> None:
    page = (docs / LEAD_PAGE).read_text("utf-8")
    region = re.search(f"{re.escape(BEGIN)}(.*){re.escape(END)}", page, re.DOTALL)
    if not region:
        raise UserError(f"{docs / LEAD_PAGE} has no place for the table. Add\n{BEGIN}\n{END}")
    before, after = page[: region.start(1)], page[region.end(1) :]
    storage.write_text(docs / LEAD_PAGE, f"{before}\n\n{scores(LEAD, outcomes)}\n{after}")
    storage.write_text(docs / OTHERS_PAGE, f"{_INTRODUCTION}\n{sections(SECTIONS, outcomes)}")
    with storage.atomic(docs / PLOT) as scratch:
        plot(LEAD, outcomes).savefig(scratch, format="png", dpi=130, metadata={"Software": None})


def sections(parts: Iterable[Section], outcomes: Outcomes) -> str:
    blocks = []
    for part in parts:
        blocks += [f"## {part.title}\n", _paragraph(part.note), scores(part, outcomes)]
        blocks.append(_choices(part, outcomes))
    return "\n".join(filter(None, blocks))


def scores(section: Section, outcomes: Outcomes) -> str:
    first, excerpts = section.rows[0], _excerpts(section)
    titles = [*SCORES.values(), *(f"{SCORES[name]} minus first row" for name in section.compared)]
    lines = [["Method", *(f"{EXCERPTS[own]}, {title}" for own in excerpts for title in titles)]]
    for row in section.rows:
        lines.append([row.label + f", mean of {len(row.seeds)} seeds" * (len(row.seeds) > 1)])
        for excerpt in excerpts:
            outcome, baseline = (outcomes.get((own.label, excerpt)) for own in (row, first))
            lines[-1] += _cells(outcome) if outcome else ["not run"] * len(SCORES)
            lines[-1] += [_difference(outcome, baseline, name) for name in section.compared]
    table = _table(lines)
    return table + f"\n{_paragraph(_COLLAPSED)}" * ("†" in table)


def plot(section: Section, outcomes: Outcomes) -> Figure:
    """A panel for each excerpt, with a dot and its interval for each score of each row."""
    rows, excerpts = section.rows, _excerpts(section)
    figure = Figure(figsize=(9, 1.3 + 0.36 * len(rows)), layout="constrained")
    (axes,) = figure.subplots(1, len(excerpts), sharex=True, sharey=True, squeeze=False)
    for axis, excerpt in zip(axes, excerpts, strict=True):
        for place, row in enumerate(rows):
            axis.axhspan(place - 0.5, place + 0.5, color="0.95", lw=0, visible=place % 2 == 0)
            outcome = outcomes.get((row.label, excerpt))
            for index, (name, title) in enumerate(SCORES.items() if outcome else ()):
                mean, interval, _ = jackknife.mean_of(outcome.seeds, name)
                height, colour = place + 0.36 * (index - 0.5), f"C{index}"
                axis.plot(interval or [mean] * 2, [height] * 2, color=colour, lw=1.4)
                axis.plot(mean, height, "os"[index], color=colour, ms=4.5, label=title)
        axis.set(title=f"{EXCERPTS[excerpt]} excerpt", ylim=(len(rows) - 0.5, -0.5))
        axis.set_yticks(range(len(rows)), [_plain(row) for row in rows])
        axis.set_xlabel("AUROC on unseen patients")
        axis.grid(axis="x", color="0.85")
        axis.tick_params(length=0)
        axis.spines[:].set_visible(False)
    axes[0].set_xlim(right=1)
    handles, labels = axes[0].get_legend_handles_labels()
    named = dict(zip(labels, handles, strict=True))
    title = "Lines are 95% intervals over patients"
    figure.legend(
        named.values(), named, loc="outside lower right", ncols=2, frameon=False, title=title
    )
    return figure


def _cells(outcome: Outcome) -> list[str]:
    cells = [bracketed(*jackknife.mean_of(outcome.seeds, name), ".3f") for name in SCORES]
    if collapsed := sum(fold.collapsed for fold in outcome.folds):
        cells[0] += f" †{collapsed}"
    return cells


def _difference(outcome: Outcome | None, baseline: Outcome | None, name: str) -> str:
    if not outcome or not baseline or outcome is baseline:
        return "–"
    return bracketed(*jackknife.difference(outcome.seeds, baseline.seeds, name), "+.3f")


def _choices(section: Section, outcomes: Outcomes) -> str:
    """For rows with candidates, how many folds chose each."""
    rows, excerpts = [row for row in section.rows if row.candidates], _excerpts(section)
    lines = [["Candidate", *(f"{EXCERPTS[own]}, folds that chose it" for own in excerpts)]]
    for row in rows:
        for index, candidate in enumerate(row.candidates):
            found = (outcomes.get((row.label, excerpt)) for excerpt in excerpts)
            lines.append([candidate.name, *(_wins(own, index) for own in found)])
    return _table(lines) if rows else ""


def _wins(outcome: Outcome | None, candidate: int) -> str:
    if not outcome:
        return "not run"
    folds = [fold for fold in outcome.folds if fold.candidate == candidate]
    early = sum(fold.unpenalised for fold in folds)
    return str(len(folds)) + f" ({early} at an epoch before the penalty began)" * bool(early)


def _excerpts(section: Section) -> list[str]:
    return [name for name in EXCERPTS if any(name in row.excerpts for row in section.rows)]


def _plain(row: Row) -> str:
    return row.label.replace("`", "")


def _paragraph(text: str) -> str:
    return text and textwrap.fill(text, 100, break_long_words=False, break_on_hyphens=False) + "\n"


def _table(lines: Sequence[Sequence[str]]) -> str:
    ruled = [lines[0], ["---"] * len(lines[0]), *lines[1:]]
    return "".join(f"| {' | '.join(line)} |\n" for line in ruled)
