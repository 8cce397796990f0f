"""A result as a report, as a picture and in a notebook. `ResultData` calls these."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from cellmodels.errors import InputError, choose
from cellmodels.report.cell_table import with_part_lists
from cellmodels.report.rendering import as_figure, render, write_page
from cellmodels.report.sections import appendix, sections
from cellmodels.report.subject import Subject
from cellmodels.report.summary import summarise

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROUTED = ("matrix", "lines")


def write_report(subject: Subject, path: Path) -> None:
    write_page(path, summarise(subject), [*sections(subject), *appendix(subject)])


def plot(subject: Subject, kind: str | None) -> Figure:
    pictures = {section.name: section.panels for section in sections(subject) if section.panels}
    if subject.plant is None and kind not in pictures and (kind in _ROUTED or not pictures):
        raise InputError("A saved result holds no routings. Give its plant: plot(plant=...).")
    if not pictures:
        raise InputError("The result has no design, so there is nothing to plot.")
    usual = next(name for name in ("front", *subject.story.pictures, *pictures) if name in pictures)
    return as_figure(choose("picture", kind or usual, pictures))


def notebook_html(subject: Subject) -> str:
    names = subject.problem.shown if subject.problem else ["cells"]
    tables = (subject.table(name) for name in ("front", *names))
    shown = [with_part_lists(subject.result, table) for table in tables if table is not None]
    return render("notebook", summary=summarise(subject, whole=True), tables=shown)
