"""Running a suite, here or on a cluster."""

import sys
import sysconfig
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle
import pandas as pd

from cellmodels.advice import all_for_caller, for_caller, is_on_the_command_line
from cellmodels.api.arguments import suggests_keywords
from cellmodels.api.own_heuristics import Heuristics, describe_failure
from cellmodels.backends.solvers import find_solver
from cellmodels.benchmarks.benchmark import Benchmark
from cellmodels.benchmarks.cluster import require_dask, run_on_cluster
from cellmodels.benchmarks.gaps import by_method, contradictions
from cellmodels.benchmarks.plan import Planned, list_seeds, plan_runs
from cellmodels.benchmarks.processes import Order, run_here
from cellmodels.benchmarks.rows import Rows
from cellmodels.benchmarks.suite import SeededSuite, Suite
from cellmodels.benchmarks.suites import all_suites
from cellmodels.benchmarks.summaries import without_empty
from cellmodels.benchmarks.traces import trace_table
from cellmodels.engine.options import Options
from cellmodels.errors import InputError, choose, counted
from cellmodels.system.clock import sigterm_as_ctrl_c
from cellmodels.system.files import PathLike, check_room, check_target

# A run is taken to hang after so many time limits, plus time to load and compile.
_PATIENCE_IN_LIMITS, _PATIENCE_SECONDS = 3, 900


@suggests_keywords
def bench(
    suite: str | Suite,
    *,
    runs: int | None = None,
    data: PathLike | None = None,
    out: PathLike | None = None,
    heuristics: Heuristics | None = None,
    scheduler: str | None = None,
    solver: str = "highs",
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    seeds: int | Iterable[int] | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Benchmark:
    """Run a benchmark suite, on this machine or on a cluster.

    Parameters
    ----------
    suite : str or Suite
        The name of one of ours, which ``cellmodels bench`` lists, or your own.
    runs : int, optional
        Take only the first so many instances, with all their runs.
    data : str or Path, optional
        The folder of a public test set, for a suite that needs one.
    out : str or Path, optional
        A .csv file that gets each row as it finishes. Rows that it already has are not run again.
    heuristics : callable, list or dict, optional
        Your own functions from an `instance` to a design, to run beside the suite's methods.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then make the runs.
    solver : str, default "highs"
        For each run that does not name its own.
    time_limit : float, optional
        Seconds for each run. By default, the suite's.
    threads : int, optional
        For each run. By default, every core in a timed suite and one in any other.
    seed : int, default 0
        For each run that does not name its own. "gaps", "dcms" and "truth" draw plants from it.
    seeds : int or list of int, optional
        Make each run once for each of these seeds, on the same plants. A number stands for so many
        seeds, from `seed` on. A run that names its own seed is made once.
    progress : callable, optional
        Called with the number of finished runs and the number of all runs.

    Returns
    -------
    Benchmark
        A run that fails is a row with the status "error". After Ctrl-C, it has the finished runs.

    Raises
    ------
    InputError
        If the suite, its data or an option is wrong, or `out` holds the rows of other options.
    SolverError
        If the solver is not installed.

    Examples
    --------
    >>> found = cm.bench("flowline-phases", runs=1, time_limit=1, out="runs.csv")
    >>> found.complete
    True
    """
    chosen = suite if isinstance(suite, Suite) else choose("suite", suite, all_suites())
    if runs is not None and (not isinstance(runs, Integral) or runs < 1):
        raise InputError(f"runs = {runs!r} is not valid. Give a whole number from 1.")
    path = None if out is None else check_target(out, [".csv"])
    options = _options(chosen, solver, time_limit, threads, seed)
    each_seed = list_seeds(seeds, options["seed"])
    if scheduler:
        require_dask()
    else:
        find_solver(solver).require()
    folder = None if data is None else Path(data)
    plan = plan_runs(chosen, folder, runs, heuristics, options, each_seed)
    rows = Rows(chosen.name, plan, path)
    missing, report = rows.missing, progress or (lambda _done, _total: None)
    notes = [f"{len(rows.done)} of {len(plan)} runs were already in {path}."] if rows.done else []
    if each_seed and (own := sum(not run.repeats for run in plan)):
        notes.append(f"Not repeated, since the suite sets their seed: {counted(own, 'run')}.")
    if each_seed and seed and seed not in each_seed and not isinstance(chosen, SeededSuite):
        notes.append(f"The seed {seed} played no part, since the seeds are listed.")
    report(len(rows.done), len(plan))
    if missing:
        if path:
            check_room(path)
        orders = [_order(run, chosen.timed, far=bool(scheduler)) for run in missing]
        # Limits are wall-clock, so there must be no more threads at work than cores.
        lanes = 1 if chosen.timed else max(1, Options().threads // options["threads"])
        finished = run_on_cluster(orders, scheduler) if scheduler else run_here(orders, lanes)
        with suppress(KeyboardInterrupt), sigterm_as_ctrl_c(), closing(finished):
            for place, outcome in finished:
                rows.add(missing[place], outcome)
                report(len(rows.done), len(plan))
    if rows.missing:
        cure = "The same command resumes." if path else "Give --out next time, to resume."
        notes.append(f"Interrupted after {len(rows.done)} of {len(plan)} runs. {cure}")
    unsaved = rows.unsaved and for_caller(rows.unsaved)
    notes = all_for_caller(notes) + ([unsaved] if unsaved else [])
    found = _summarise(chosen, rows, notes, seed_by_seed=isinstance(suite, str))
    return replace(found, unsaved=unsaved)


def _options(
    suite: Suite, solver: str, time_limit: float | None, threads: int | None, seed: int
) -> dict[str, Any]:
    """A timed suite's threads are left open, since only the machine that runs it knows them."""
    limit = suite.time_limit if time_limit is None else time_limit
    checked = Options(solver, limit, threads=1 if threads is None else threads, seed=seed)
    options = {"solver": checked.solver, "time_limit": checked.time_limit, "seed": checked.seed}
    return options if suite.timed and threads is None else options | {"threads": checked.threads}


def _order(run: Planned, timed: bool, *, far: bool) -> Order:
    with ExitStack() as stack:
        for module in _loose_modules(run) if far else ():
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            solver = find_solver(run.case.keywords["solver"])
            packed = cloudpickle.dumps((solver, run.case, is_on_the_command_line()))
        except Exception as error:  # an object's own pickling may raise anything
            raise InputError(
                f"{run.case.method!r} cannot be sent to another process: {error}. "
                "Let the function open its files, locks and connections itself."
            ) from None
    keywords = run.case.keywords
    patience = _PATIENCE_IN_LIMITS * keywords["time_limit"] + _PATIENCE_SECONDS
    return Order(packed, timed, keywords.get("threads"), patience)


def _loose_modules(run: Planned) -> Sequence[ModuleType]:
    """The user's own files that define the run's functions, which a far worker cannot import."""
    installed = [sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")]
    functions = (run.heuristic, run.case.perform, run.case.measure)
    names = {getattr(getattr(f, "func", f), "__module__", None) or "" for f in functions}
    modules = (sys.modules.get(name) for name in names if name.split(".")[0] != "cellmodels")
    return [
        module
        for module in modules
        if module and (file := getattr(module, "__file__", None))
        if not any(map(Path(file).is_relative_to, installed))
    ]


def _summarise(suite: Suite, rows: Rows, notes: list[str], *, seed_by_seed: bool) -> Benchmark:
    frame, complete = rows.frame(), not rows.missing
    if frame.empty:
        return Benchmark(suite.name, frame, {}, notes, complete)
    tables = {"methods": by_method(frame)}
    has_repeats = frame.duplicated(["instance", "method"]).any()
    own = frame[[run.heuristic is None for run in rows.done]].reset_index(drop=True)
    try:
        if has_repeats and seed_by_seed:
            repeats = [run.repeats for run in rows.done if run.heuristic is None]
            tables |= _tables_by_seed(suite, own, pd.Series(repeats, dtype=bool))
        else:
            tables |= suite.summarise(own)
    except Exception as error:  # the rows took long, and are worth having without their summary
        notes.append(f"The suite's tables cannot be made of these rows: {describe_failure(error)}")
    failed = frame.loc[frame["status"] == "error", ["instance", "method", "note"]]
    troubles = without_empty({"failed runs": failed, "contradictions": contradictions(frame)})
    for title, found in troubles.items():
        if has_repeats:
            found.insert(2, "seed", frame["seed"])
        tables.setdefault(title, found)
    if "contradictions" in tables:
        notes.append("A checked design beats a bound. This is a fault: report it.")
    texts = rows.traces()
    if untraced := (frame["seconds"].notna() & (pd.Series(texts) == "")).sum():
        notes.append(
            f"The file has no trace for {counted(untraced, 'run')}. The traces and their plots "
            "show only how those ended."
        )
    return Benchmark(suite.name, frame, tables, notes, complete, traces=trace_table(frame, texts))


def _tables_by_seed(
    suite: Suite, rows: pd.DataFrame, repeats: "pd.Series[bool]"
) -> Mapping[str, pd.DataFrame]:
    """Our suites' tables take one run of each case, so they are made for each seed and stacked."""
    if not repeats.any():
        return suite.summarise(rows)
    stacks: dict[str, list[pd.DataFrame]] = {}
    for seed in rows.loc[repeats, "seed"].unique():
        of_seed = rows[~repeats | (rows["seed"] == seed)].reset_index(drop=True)
        for title, table in suite.summarise(of_seed).items():
            columns = list(dict.fromkeys(["seed", *table]))
            marked = table if "seed" in table else table.assign(seed=seed)
            stacks.setdefault(title, []).append(marked[columns])
    return {title: pd.concat(stack, ignore_index=True) for title, stack in stacks.items()}
