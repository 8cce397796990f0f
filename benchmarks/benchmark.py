"""What a suite found, with the tests, tables and plots that a paper needs."""

from dataclasses import dataclass, field
from functools import partial
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from cellmodels.api.keeping import write_derived
from cellmodels.benchmarks.latex import results_in_latex, table_in_latex
from cellmodels.benchmarks.traces import FIGURES, RUN
from cellmodels.errors import InputError, choose
from cellmodels.system.files import PathLike, check_target

if TYPE_CHECKING:
    from cellmodels.benchmarks.paired import PairedTest

PLOT_SUFFIXES = (".png", ".svg", ".pdf")
_PLOT_KINDS = ("profile", "convergence", "time-to-target")
_WITHIN = 0.01


@dataclass(frozen=True, eq=False)
class Benchmark:
    """What a suite found, as `bench` returns it.

    Attributes
    ----------
    suite : str
        The suite's name.
    runs : DataFrame
        A row per finished run, as in the CSV file.
    tables : dict of DataFrame
        Summaries by title: "methods", the suite's own, and any "failed runs" and "contradictions".
    notes : list of str
        Such as how many runs were resumed from the file.
    complete : bool
        False after Ctrl-C or SIGTERM.
    unsaved : str or None
        If `out` could not be written: why, and where the rows are instead. It is also a note.
    traces : DataFrame
        A row for each change of a run's design or bound, and one for its end, with `instance`,
        `method`, `seed`, `seconds`, `objective` and `bound`. A failed run has none.

    Examples
    --------
    >>> found = cm.bench("flowline-phases", runs=1, time_limit=1, out="runs.csv")
    >>> found.plot("profile.png")
    """

    suite: str
    runs: pd.DataFrame
    tables: dict[str, pd.DataFrame]
    notes: list[str]
    complete: bool
    unsaved: str | None = None
    traces: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=RUN + FIGURES))

    def test(
        self, a: str, b: str, *, measure: str = "objective", unit: str | None = None
    ) -> "PairedTest":
        """Test whether two methods differ, by SciPy's two-sided Wilcoxon signed-rank test.

        The test is on the *leads* of `a` over `b`: the difference of two runs' figures over the
        larger, at most 1, and positive where `a` is better. A run without the figure trails one
        that has it by 1. Figures within a millionth tie, and tied pairs are not ranked.

        Parameters
        ----------
        a : str
            A method, as in the column `method` of `runs`.
        b : str
            The method to compare it with.
        measure : str, default "objective"
            Or "bound", or "seconds" for the time to a proof.
        unit : str, optional
            With "instance", each plant gives one pair, whose lead is the mean over its seeds. With
            "run", each plant and seed gives one, and the finding holds for these plants only. The
            default is "instance", unless there is just one, with several seeds.

        Returns
        -------
        PairedTest
            It prints as a few sentences. It has `pvalue` and `statistic`; the effect as `wins`,
            `losses`, `ties`, `mean_lead` and `rank_biserial`; each pair's lead in the DataFrame
            `pairs`; the `unit`; and `notes`, such as that there are too few pairs.

        Raises
        ------
        InputError
            If a name is unknown, or the methods have no pair, or objectives of opposite sense.
        """
        from cellmodels.benchmarks.paired import paired_test

        return paired_test(self._finished(), a, b, measure, unit)

    def to_latex(self, table: str | None = None) -> str:
        """Give a table as a LaTeX `tabular`, which needs the package booktabs.

        Parameters
        ----------
        table : str, optional
            The title of one of `tables`. By default, the table has a row for each instance and
            method: its runs with a design and with a proof, the best objective with the mean and
            the standard deviation over the designs, their mean gap to the best bound, and the mean
            seconds. The best mean is bold, among the methods that always found a design.

        Returns
        -------
        str
            The table's source, with all names escaped.

        Raises
        ------
        InputError
            If there is no such table.
        """
        if table is None:
            return results_in_latex(self._finished())
        return table_in_latex(choose("table", table, self.tables))

    def plot(
        self,
        path: PathLike,
        kind: str = "profile",
        *,
        instance: str | None = None,
        within: float | None = None,
    ) -> Path | None:
        """Draw a curve for each method.

        Parameters
        ----------
        path : str or Path
            A .png, .svg or .pdf file.
        kind : str, default "profile"
            "profile" draws the performance profiles of the time to a proof and of the gap to the
            best bound. "convergence" draws the gaps of the design and of the bound over time.
            "time-to-target" draws the share of runs that have reached a target by each moment.
        instance : str, optional
            Draw only the runs on this one.
        within : float, optional
            The target of "time-to-target", as a gap to the best design that any run found for the
            same problem. By default 0.01, which is 1%.

        Returns
        -------
        Path or None
            Where an earlier file of that name was moved, if it was edited or is not one of ours.

        Raises
        ------
        InputError
            If an argument is wrong, or the file cannot be written.
        """
        from cellmodels.benchmarks.convergence import draw_convergence, draw_time_to_target
        from cellmodels.benchmarks.profiles import draw_profile

        target = check_target(path, PLOT_SUFFIXES)
        check_plot(kind, within)
        runs, title = self.runs, self.suite
        if instance is not None:
            choose("instance", instance, dict.fromkeys(runs["instance"]))
            runs, title = runs[runs["instance"] == instance], f"{title}: {instance}"
        if kind == "profile":
            figure = draw_profile(runs, title)
        elif kind == "convergence":
            figure = draw_convergence(runs, self.traces, title)
        else:
            gap = _WITHIN if within is None else within
            figure = draw_time_to_target(runs, self.traces, title, gap)
        return write_derived(target, partial(figure.savefig, dpi=150))

    def _finished(self) -> pd.DataFrame:
        if self.runs.empty:
            raise InputError(f"No run of {self.suite} has finished. Run the suite first.")
        return self.runs

    def __repr__(self) -> str:
        return f"<Benchmark {self.suite}: {len(self.runs)} runs, tables {list(self.tables)}>"


def check_plot(kind: str, within: object = None) -> None:
    choose("kind of plot", kind, dict.fromkeys(_PLOT_KINDS))
    if within is None:
        return
    if kind != "time-to-target":
        raise InputError(f"The plot {kind!r} has no target. Leave out within.")
    if isinstance(within, bool) or not isinstance(within, Real) or not 0 <= float(within) < 1:
        raise InputError(
            f"within = {within!r} is not valid. Give a share from 0 to below 1, such as 0.01."
        )
