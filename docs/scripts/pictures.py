"""Follow the demo and each tutorial in a temporary folder, and copy their reports' pictures.

python docs/scripts/pictures.py [TUTORIAL...]
"""

import argparse
import base64
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from examples import Code, examples
from matplotlib.figure import Figure
from scipy.special import expit, logit

from eegjax.reports import figures
from eegjax.simulator.shortcut import SIGNATURE, SITES

DOCS = Path(__file__).resolve().parents[1]
# By tutorial: each picture's report, and how the picture's description there begins.
PICTURES = {
    "demo": {"demo.svg": ("runs/demo/report.html", "Confusion")},
    "detector": {
        "detector-timeline.png": ("found/eeg13.html", "The probability"),
        "detector-audit.svg": ("audit/audit.html", "Sensitivity"),
        "detector-audit-scalp.svg": ("audit-scalp/audit.html", "Sensitivity"),
    },
    "penalty": {"penalty-differences.svg": ("runs/ablation/report.html", "Differences")},
    "table1": {"table1-confusion.svg": ("runs/rehearsal/report.html", "Confusion")},
}
_DEMO = ["sweep", "--config=sweeps/demo", "--workdir=runs/demo"]
_NEEDS_THE_CLUSTER = ["doctor"]  # the first such command; no picture comes after it


def follow(tutorial: str, folder: Path) -> None:
    steps = [_DEMO] if tutorial == "demo" else examples(DOCS / "tutorials" / f"{tutorial}.md")
    for example in steps:
        if isinstance(example, Code):
            (folder / example.file).write_text(example.source, "utf-8")
        elif example == _NEEDS_THE_CLUSTER:
            return
        else:
            command = [Path(sys.executable).with_name("eegjax"), *example]
            subprocess.run(command, cwd=folder, check=True)


def copy_pictures(tutorial: str, folder: Path) -> None:
    for name, (report, about) in PICTURES[tutorial].items():
        page = (folder / report).read_text("utf-8")
        save(name, re.findall(f'<img src="([^"]+)" alt="{about}', page)[0])


def save(name: str, address: str) -> None:
    """`address` holds the image itself, as in a report."""
    (DOCS / "pictures" / name).write_bytes(base64.b64decode(address.partition(",")[2]))


@figures.drawn
def environments() -> Figure:
    """The exact risks of two models that each follow one cue, with their logits scaled by trust."""
    hum = SITES["train"]
    cues = {
        "A model that uses the hum:\nthe sites' gradients differ": hum,
        "A model that uses the seizure's shape:\nthey agree": {"A to D": SIGNATURE},
    }
    figure, axes = figures.panels(2, 2, (3.8, 2.9))
    trust, near = np.linspace(0, 2, 101), np.array([-0.25, 0.25])
    for axis, (title, sites) in zip(axes, cues.items(), strict=True):
        best = logit(np.mean(list(sites.values())))  # the logit that ERM learns
        for site, right in sites.items():
            risks = np.logaddexp(0, best * trust) - right * best * trust
            slope, risk = best * (expit(best) - right), np.interp(1, trust, risks)
            colour = axis.plot(trust, risks, lw=1, alpha=0.6)[0].get_color()
            axis.plot(1 + near, risk + slope * near, lw=3, color=colour)
            label = f" {site}: right {right:.0%}\n of the time"
            axis.text(2, risks[-1], label, color=colour, size=7.5, va="center")
        axis.axvline(1, color="0.6", lw=0.8, ls=":")
        axis.set_xticks([0, 1, 2], ["less", "as trained", "more"])
        axis.set(title=title, xlabel="trust in the model", ylabel="a site's risk")
        axis.set(xlim=(0, 2.8), ylim=(-0.05, 1.3))
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tutorials", nargs="*", metavar="TUTORIAL", help=", ".join(PICTURES))
    chosen = parser.parse_args().tutorials or PICTURES
    if unknown := set(chosen) - PICTURES.keys():
        parser.error(f"there is no tutorial {min(unknown)}; choose from {', '.join(PICTURES)}")
    save("environments.svg", environments())
    for tutorial in chosen:
        with tempfile.TemporaryDirectory() as folder:
            follow(tutorial, Path(folder))
            copy_pictures(tutorial, Path(folder))


if __name__ == "__main__":
    main()
