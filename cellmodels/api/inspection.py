"""The public functions that describe a plant or the solvers, and solve nothing."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from cellmodels.advice import all_for_caller
from cellmodels.api.arguments import PlantLike, as_plant, gather_settings, split_keywords
from cellmodels.api.job import Job
from cellmodels.api.keeping import Kept, write_keeping
from cellmodels.api.registry import PROBLEMS, find_toolkit
from cellmodels.api.result import REPORT_SUFFIXES
from cellmodels.api.saved_contents import Contents
from cellmodels.backends.licences import list_solvers
from cellmodels.errors import InputError, MissingInput, TooLarge
from cellmodels.plant.collector import collector_paused
from cellmodels.system.files import PathLike, check_target
from cellmodels.system.memory import refusing_excess


@collector_paused()
def check(plant: PlantLike) -> pd.DataFrame:
    """Tell which problems a plant is ready for, and what each of the others needs.

    Parameters
    ----------
    plant : Plant, str or Path
        A plant, or anything that `read` takes, such as a file or "example:holonistic".

    Returns
    -------
    DataFrame
        A row per `problem`. Its `state` is "ready", "needs more" (a table, column or setting),
        "bad input", "infeasible" or "too large" (for the memory), and `details` says why.
        If the plant has counts or capacities of machines, "shop" comes first.

    Raises
    ------
    InputError
        If the plant cannot be read at all.

    Examples
    --------
    >>> cm.check("example:flowline").set_index("problem")["state"]["flowline"]
    'ready'
    """
    plant = as_plant(plant)
    rows = []
    for problem in PROBLEMS:
        try:
            job = Job.open(problem, plant, {})
            with refusing_excess(problem):
                obstacles = all_for_caller(job.toolkit.problem.obstacles(job.instance))
            rows.append((problem, "infeasible" if obstacles else "ready", "\n".join(obstacles)))
        except TooLarge as error:
            rows.append((problem, "too large", str(error)))
        except InputError as error:
            state = "needs more" if isinstance(error, MissingInput) else "bad input"
            rows.append((problem, state, str(error)))
    rows.sort(key=lambda row: not find_toolkit(row[0]).problem.comes_first(plant))
    return pd.DataFrame(rows, columns=["problem", "state", "details"])


def solvers() -> pd.DataFrame:
    """List the solvers, and try what each one's licence allows.

    Returns
    -------
    DataFrame
        A row per `solver`, with whether it is `installed`, its `version` and its `licence`.
        HiGHS, SCIP, Gurobi, CPLEX, CBC, GLPK, Xpress and MOSEK always have one. Pyomo's other
        interfaces to mixed-integer solvers have one if they are installed.

    Examples
    --------
    >>> cm.solvers().set_index("solver")["licence"]["highs"]
    'no size limit'
    """
    return pd.DataFrame(list_solvers())


def instance(
    problem: str,
    plant: PlantLike,
    *,
    settings: Mapping[str, Any] | None = None,
    **more_settings: Any,
) -> Any:
    """Give a problem's data in the form in which your own heuristic gets it.

    Parameters
    ----------
    problem : str
        The problem's name, such as "efficacy" or "holonistic". `check` lists them all.
    plant : Plant, str or Path
        A plant, or anything that `read` takes, such as a file or "example:holonistic".
    settings : dict, optional
        The problem's settings, which its page lists. They override the plant's own.
    **more_settings
        Settings as keywords, such as ``max_machines=6``. They override `settings`.

    Returns
    -------
    object
        The problem's instance, in your own names. `help` on it describes its fields.

    Raises
    ------
    InputError
        If the plant, a setting or an option is wrong. The message says where, and what to do.

    Examples
    --------
    >>> len(cm.instance("efficacy", "example:flowline").machines)
    12
    """
    # Options are passed over, so that one dict of keywords serves this function and `solve`.
    given = gather_settings(instance, problem, settings, split_keywords(more_settings)[1])
    return Job.open(problem, plant, given).instance


def write_analysis(plant: PlantLike, path: PathLike, verdicts: Sequence[str] = ()) -> Path | None:
    """Write a production flow analysis: part volumes, from-to chart and similar routings.

    Parameters
    ----------
    plant : Plant, str or Path
        A plant, or anything that `read` takes, such as a file or "example:holonistic".
    path : str or Path
        The .html file to write.
    verdicts : list of str, optional
        Sentences for a last section, on what can be solved.

    Returns
    -------
    Path or None
        Where the earlier file of that name now is, if it was no analysis of this plant.

    Raises
    ------
    InputError
        If the plant cannot be read, or the file cannot be written.

    Examples
    --------
    >>> cm.write_analysis("example:flowline", "flow.html")
    """
    kept = save_analysis(plant, path, verdicts)
    return kept.path if kept else None


def save_analysis(plant: PlantLike, path: PathLike, verdicts: Sequence[str]) -> Kept | None:
    """Write a production flow analysis, and tell of an earlier file that had to be kept."""
    from cellmodels.report.analysis import write_flow_analysis

    target, read = check_target(path, REPORT_SUFFIXES), as_plant(plant)
    contents = Contents(subject="a flow analysis", plant=read.digest)
    return write_keeping(target, contents, lambda to: write_flow_analysis(read, to, verdicts))
