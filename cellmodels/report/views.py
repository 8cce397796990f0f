"""A result as a report, as a picture and in a notebook. `Result` calls these."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from cellmodels.errors import InputError, choose
from cellmodels.methods.job import PlantLike
from cellmodels.methods.registry import PROBLEMS, find_toolkit
from cellmodels.methods.result import Result
from cellmodels.report.rendering import as_figure, render, write_page
from cellmodels.report.sections import appendix, sections
from cellmodels.report.subject import Subject
from cellmodels.report.summary import summarise

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROUTED = ("matrix", "lines")


def write_report(result: Result, path: Path, plant: PlantLike | None) -> None:
    subject = Subject.of(result, plant)
    write_page(path, summarise(subject), [*sections(subject), *appendix(subject)])


def plot(result: Result, kind: str | None, plant: PlantLike | None) -> Figure:
    subject = Subject.of(result, plant)
    pictures = {section.name: section.panels for section in sections(subject) if section.panels}
    if subject.plant is None and kind not in pictures and (kind in _ROUTED or not pictures):
        raise InputError("A saved result holds no routings. Give its plant: plot(plant=...).")
    if not pictures:
        raise InputError("The result has no design, so there is nothing to plot.")
    return as_figure(choose("picture", kind or next(iter(pictures)), pictures))


def notebook_html(result: Result) -> str:
    subject = Subject(result, None)
    names = find_toolkit(result.problem).problem.shown if result.problem in PROBLEMS else ["cells"]
    tables = (subject.table(name) for name in ("front", *names))
    return render(
        "notebook", summary=summarise(subject), tables=[t for t in tables if t is not None]
    )
