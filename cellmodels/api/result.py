"""The public Result: its fields, with the ways to save, load and show it."""

import json
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from pydantic import PrivateAttr

from cellmodels.api.arguments import PlantLike, as_plant
from cellmodels.api.earlier import plant_of_release_1
from cellmodels.api.keeping import Kept, write_keeping
from cellmodels.api.registry import PROBLEMS, find_toolkit
from cellmodels.api.saved_contents import Contents
from cellmodels.engine.result import FORMAT, ResultData
from cellmodels.errors import InputError
from cellmodels.problems.common.parsing import parse_record
from cellmodels.reading import Plant
from cellmodels.system.files import PathLike, check_target, read_json

# Reports are imported where they are used, which keeps matplotlib and Jinja out of a plain solve.
if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from cellmodels.report.subject import Subject

SUFFIXES = (".json", ".xlsx")
REPORT_SUFFIXES = (".html", ".htm")


class Result(ResultData):
    """A design, a bound on the best possible one, and how they were found.

    `solve`, `bound`, `evaluate`, `pareto` and `load` return one. It cannot be changed.

    Attributes
    ----------
    status : str
        "optimal" if the gap is within the tolerance; "feasible"; "infeasible" if no design exists
        or the evaluated one breaks a rule; or "unknown" if there is no design.
    problem, sense : str
        The problem's name, and "min" or "max".
    objective : float or None
        The design's value, as `evaluate` scores it, or by your own objective on a built model.
    bound : float or None
        A value that no design can beat.
    gap : float or None
        ``abs(bound - objective) / max(abs(bound), abs(objective))``.
    bound_source : str or None
        What gave the bound, such as "columns on highs".
    baseline : float or None
        The objective of today's arrangement, if the plant gives one, even if that breaks a limit.
    terms : dict
        The figures that make up the objective.
    design : dict or None
        In your own names, in the form that the problem's page shows.
    tables : dict of DataFrame
        The design in detail, such as "cells" and "machines".
    alternatives : list of Result
        With `keep`, distinct designs from the best on, so the first is this result's own. Each has
        the run's bound and its own gap, and no stages or trace.
    violations : list of str
        The rules that an evaluated design breaks.
    warnings : list of str
        Doubts about how the input was read, and unused columns that the design breaks, such as a
        machine's capacity. Check these before you trust the result.
    unused : list of str
        What was given and played no part: "machines.capacity" for a column, "flow" for a matrix,
        and "max_cells" for a setting. The notes say why, or which problem would use it.
    notes : list of str
        Anything else that you should know to read the result rightly.
    stages : list of dict
        Each step's name, seconds, objective and bound.
    trace : list of dict
        The objective and the bound over time.
    seconds : float
        The wall-clock time of the call.
    provenance : dict
        Versions, options, settings with and without their defaults, and a hash of the tables.
        Under your own objective, also its name as "own_objective", and the design's value by the
        problem's as "problem_objective".
    format : int
        The version of the saved form.

    Examples
    --------
    >>> result = cm.solve("bma", "example:flowline")
    >>> result.status, result.objective, result.gap
    ('optimal', 167.0, 0.0)
    >>> result.save("result.json")
    """

    _plant: Plant | None = PrivateAttr(None)

    @property
    def plant(self) -> Plant | None:
        """The plant that was solved. It is never saved, so a loaded result has none."""
        return self._plant

    def solved_on(self, plant: Plant) -> "Result":
        """Attach a plant, so that reports and plots can draw its routings.

        Parameters
        ----------
        plant : Plant
            The plant that was solved.

        Returns
        -------
        Result
            A copy of this result.
        """
        alternatives = [other.solved_on(plant) for other in self.alternatives]
        twin = self.model_copy(update={"alternatives": alternatives})
        twin._plant = plant
        return twin

    def save(self, path: PathLike) -> Path | None:
        """Write the result to a file.

        A file of that name is replaced only if nothing is lost by it. One with a better design or
        bound, or with work of your own, is kept beside the new one as NAME.kept-1.json.

        Parameters
        ----------
        path : str or Path
            A .json file holds everything, and `load` reads it back. An .xlsx workbook holds the
            design on sheets that you can edit, and give to `evaluate` or as a `start`.

        Returns
        -------
        Path or None
            Where the earlier file of that name now is, if it had to be kept.

        Raises
        ------
        InputError
            If the name has another ending, or the file cannot be written.
        """
        kept = save_result(self, path)
        return kept.path if kept else None

    def report(self, path: PathLike, *, plant: PlantLike | None = None) -> Path | None:
        """Write a report with pictures, as one HTML file that needs no network.

        Parameters
        ----------
        path : str or Path
            The .html file to write.
        plant : Plant, str or Path, optional
            The plant that was solved. A loaded result needs it to draw the routings.

        Returns
        -------
        Path or None
            Where the earlier file of that name now is, if it had to be kept.

        Raises
        ------
        InputError
            If the file cannot be written, or `plant` is not the one that was solved.
        """
        kept = save_report(self, path, self._solved_plant(plant))
        return kept.path if kept else None

    def plot(self, kind: str | None = None, *, plant: PlantLike | None = None) -> "Figure":
        """Draw one of the report's pictures.

        Parameters
        ----------
        kind : str, optional
            Such as "floor", "matrix", "lines" or "progress". By default, the problem's main one.
        plant : Plant, str or Path, optional
            The plant that was solved. A loaded result needs it to draw the routings.

        Returns
        -------
        matplotlib.figure.Figure

        Raises
        ------
        InputError
            If the result has no such picture. The message lists those that it has.
        """
        from cellmodels.report.views import plot

        return plot(subject_of(self, self._solved_plant(plant)), kind)

    def _solved_plant(self, plant: PlantLike | None) -> Plant | None:
        """The result's own plant, or the given one after checking that it is the same."""
        if plant is None:
            return self._plant
        given, digest = as_plant(plant), self.provenance.get("input_hash")
        if digest in (None, given.digest):
            return given
        if (split := given.split_paths()).digest == digest:
            return split
        if (earlier := plant_of_release_1(self, given)) is None:
            raise InputError(
                "The result is for another plant than this one. Give the plant that was solved, "
                "or evaluate the design on this one."
            )
        return earlier

    def _repr_html_(self) -> str:
        from cellmodels.report.views import notebook_html

        return str(notebook_html(subject_of(self)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Result) and self.to_dict() == other.to_dict()

    def __repr__(self) -> str:
        figures = f"objective={self.objective} bound={self.bound} gap={self.gap}"
        return f"<Result {self.problem} {self.status} {figures}>"

    __str__ = __repr__


def subject_of(result: Result, plant: Plant | None = None) -> "Subject":
    """What a report is made from. A result from a later release may name an unknown problem."""
    from cellmodels.report.subject import Subject

    problem = find_toolkit(result.problem).problem if result.problem in PROBLEMS else None
    return Subject(result, plant, problem)


def save_result(result: Result, path: PathLike) -> Kept | None:
    """Write a result as JSON or as a workbook, and tell of an earlier file that had to be kept."""
    target = check_target(path, SUFFIXES)
    if target.suffix.lower() == ".xlsx":
        from cellmodels.report.workbook import write_workbook

        write = partial(write_workbook, subject_of(result))
        return write_keeping(target, Contents.of(result), write)
    text = json.dumps(result.to_dict(), indent=1, ensure_ascii=False, allow_nan=False) + "\n"
    return write_keeping(
        target, Contents.of(result), lambda to: to.write_text(text, encoding="utf-8")
    )


def save_report(result: Result, path: PathLike, plant: Plant | None) -> Kept | None:
    """Write a result's report, and tell of an earlier file that had to be kept."""
    from cellmodels.report.views import write_report

    write = partial(write_report, subject_of(result, plant))
    return write_keeping(check_target(path, REPORT_SUFFIXES), Contents.of(result), write)


def load(path: PathLike) -> Result:
    """Read a result that this or any earlier release has saved as JSON.

    Parameters
    ----------
    path : str or Path
        A file from ``result.save("name.json")`` or ``--out name.json``.

    Returns
    -------
    Result
        Equal to the one that was saved, but without its plant.

    Raises
    ------
    InputError
        If the file is not a saved result, or comes from a later release.

    Examples
    --------
    >>> cm.solve("bma", "example:flowline").save("result.json")
    >>> cm.load("result.json").objective
    167.0
    """
    if Path(path).suffix.lower() == ".xlsx":
        raise InputError(f"{path} holds a design, not a whole result. Give it to `evaluate`.")
    return parse_result(read_json(Path(path)), str(path))


def parse_result(data: object, source: str) -> Result:
    """Check the content of a saved result. `source` names it in an error."""
    version = data.get("format") if isinstance(data, dict) else None
    if not isinstance(version, int):
        raise InputError(f"{source} is not a saved result. Make one with `solve --out FILE.json`.")
    if version > FORMAT:
        raise InputError(
            f"{source} has format {version}, and this release reads up to {FORMAT}. "
            "Upgrade cellmodels."
        )
    return parse_record(Result, data, source)
