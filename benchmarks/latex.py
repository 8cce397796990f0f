"""A suite's tables in LaTeX, with the rules of the package booktabs."""

import math
import re
from collections.abc import Iterator, Sequence
from numbers import Integral, Real

import pandas as pd

from cellmodels.benchmarks.gaps import problems
from cellmodels.benchmarks.traces import has_design

_MISSING = "--"
_SPELLINGS = {
    **{character: "\\" + character for character in "&%$#_{}"},
    # After the end of a row, LaTeX would take these for an option. Quotes would form ligatures.
    **{character: "{" + character + "}" for character in "[]*'"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "`": r"\textasciigrave{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
}
_HEADS = ("Instance", "Method", "Designs", "Proven", "Best", "Mean", "SD", r"Gap (\%)", "Time (s)")
_DIGITS = 6


def escape(text: str) -> str:
    """Spell a text so that LaTeX prints it as it is, on one line."""
    one_line = re.sub(r"[\s\x00-\x1f\x7f]+", " ", text)
    return re.sub("-(?=-)", "-{}", one_line.translate(str.maketrans(_SPELLINGS)))


def results_in_latex(runs: pd.DataFrame) -> str:
    """A row for each instance and method, which sums up its seeds."""
    runs = runs.assign(objective=runs["objective"].where(has_design(runs)), problem=problems(runs))
    groups = [list(_rows_of(own)) for _, own in runs.groupby("instance", sort=False)]
    if runs.duplicated(["instance", "method"]).any():
        return _tabular("ll" + "r" * 7, _HEADS, groups)
    # With one seed, there is no best and no deviation beside the mean.
    heads = [*_HEADS[:4], "Objective", *_HEADS[7:]]
    groups = [[[*row[:4], row[5], *row[7:]] for row in rows] for rows in groups]
    return _tabular("ll" + "r" * 5, heads, groups)


def _rows_of(runs: pd.DataFrame) -> Iterator[list[str]]:
    """One instance's rows. Its objectives all have the same number of decimals."""
    objectives = runs["objective"].dropna()
    largest = objectives.abs().max() if objectives.any() else 1.0
    decimals = max(0, _DIGITS - 1 - math.floor(math.log10(largest)))
    if not (objectives % 1).any():
        decimals = min(decimals, 1)
    name, leaders = escape(runs["instance"].iloc[0]), _leaders(runs)
    for method, own in runs.groupby("method", sort=False):
        values = own["objective"]
        best = values.max() if (own["sense"] == "max").any() else values.min()
        mean = _fixed(values.mean(), decimals)
        yield [
            name,
            escape(str(method)),
            f"{values.count()}/{len(own)}",
            f"{(own['status'] == 'optimal').sum()}/{len(own)}",
            _fixed(best, decimals),
            rf"\textbf{{{mean}}}" if method in leaders else mean,
            _fixed(values.std(), decimals),
            _fixed(100 * own["best_gap"].mean(), 2),
            _fixed(own["seconds"].mean(), 2),
        ]
        name = ""


def _leaders(runs: pd.DataFrame) -> set[str]:
    """The methods with the best mean on a problem, of those that always found a design."""
    leaders: set[str] = set()
    for _, rivals in runs.groupby("problem"):
        if rivals["method"].nunique() > 1:
            is_whole = runs["objective"].notna().groupby(runs["method"]).transform("all")
            means = rivals[is_whole[rivals.index]].groupby("method")["objective"].mean()
            best = means.max() if (rivals["sense"] == "max").any() else means.min()
            leaders |= {str(method) for method, mean in means.items() if math.isclose(mean, best)}
    return leaders


def table_in_latex(table: pd.DataFrame) -> str:
    """Any table as it stands. An index that has names becomes its first columns."""
    if any(table.index.names):
        table = table.reset_index(allow_duplicates=True)
    columns = "".join("r" if pd.api.types.is_numeric_dtype(kind) else "l" for kind in table.dtypes)
    rows = [list(map(_field, row)) for row in table.itertuples(index=False)]
    return _tabular(columns, [escape(str(head)) for head in table.columns], [rows])


def _field(value: object) -> str:
    if value is None or value is pd.NA:
        return _MISSING
    if isinstance(value, bool) or not isinstance(value, Real):
        return escape(str(value))
    number = float(value)
    if isinstance(value, Integral) or not math.isfinite(number) or abs(number) >= 10**_DIGITS:
        return _fixed(number, 0)
    return re.sub("^-", "$-$", f"{number:.{_DIGITS}g}")


def _fixed(value: float, decimals: int) -> str:
    if math.isnan(value):
        return _MISSING
    return f"{value:z.{decimals}f}".replace("-", "$-$").replace("inf", r"$\infty$")


def _tabular(columns: str, heads: Sequence[str], groups: Sequence[Sequence[Sequence[str]]]) -> str:
    def line(fields: Sequence[str]) -> str:
        return " & ".join(fields) + " \\\\\n"

    body = "\\addlinespace\n".join("".join(map(line, rows)) for rows in groups)
    return (
        f"\\begin{{tabular}}{{{columns}}}\n\\toprule\n{line(heads)}\\midrule\n"
        f"{body}\\bottomrule\n\\end{{tabular}}\n"
    )
