"""How each run's design and bound improved: as a field of the CSV file, and as a table."""

import json
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from cellmodels.engine.result import ResultData

TRACE = "trace_points"
"""The CSV file's column. It holds a JSON list of [seconds, objective, bound]."""
RUN = ["instance", "method", "seed"]
"""The columns that name a run."""
FIGURES = ["seconds", "objective", "bound"]
# So many points always fit a spreadsheet's cell of 32,767 characters.
_MOST_POINTS = 500

Point = Sequence[float | None]


def has_design(runs: pd.DataFrame) -> "pd.Series[bool]":
    """A design that breaks a rule has an objective too, so the status decides."""
    return runs["status"].isin(["optimal", "feasible"]) & runs["objective"].notna()


def write_trace(result: ResultData) -> str:
    """The points at which a figure changed, and then the run's end."""
    # A run that worked outside cellmodels may claim more seconds than its trace covers. That work
    # came first, so no design counts as found before it.
    covered = (result.trace[-1]["seconds"] or 0.0) if result.trace else 0.0
    delay = max(0.0, result.seconds - covered)
    points: list[list[float | None]] = []
    for point in result.trace[:-1]:
        figures = [_rounded(point.get("objective")), _rounded(point.get("bound"))]
        if figures != (points[-1][1:] if points else [None, None]):
            seconds = min((point["seconds"] or 0.0) + delay, result.seconds)
            points.append([round(seconds, 3), *figures])
    points.append([result.seconds, None if result.violations else result.objective, result.bound])
    places = np.linspace(0, len(points) - 1, min(len(points), _MOST_POINTS)).round()
    return json.dumps([points[int(place)] for place in places], separators=(",", ":"))


def _rounded(value: float | None) -> float | None:
    return None if value is None else float(f"{value:.13g}")


def read_trace(text: str) -> list[Point]:
    """Raises ValueError unless the text is empty or a trace."""
    try:
        return [
            (float(seconds), *(None if v is None else float(v) for v in (objective, bound)))
            for seconds, objective, bound in json.loads(text or "[]")
        ]
    except (ValueError, TypeError):
        raise ValueError(
            f"{TRACE} must be a list of [seconds, objective, bound] or empty"
        ) from None


def trace_table(runs: pd.DataFrame, texts: Iterable[str]) -> pd.DataFrame:
    """A row for each point. A run that was saved without a trace has only its end."""
    ends = runs.assign(objective=runs["objective"].where(has_design(runs)))[RUN + FIGURES]
    rows = []
    for end, text in zip(ends.to_dict("records"), texts, strict=True):
        points = read_trace(text)
        if not points and pd.notna(end["seconds"]):
            points = [[end[name] for name in FIGURES]]
        rows += [(*(end[name] for name in RUN), *point) for point in points]
    return pd.DataFrame(rows, columns=RUN + FIGURES).astype(dict.fromkeys(FIGURES, float))
