"""The fields of a result as they are saved, and the progress of a run."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import pandas as pd
from pydantic import BaseModel, ConfigDict, PlainSerializer, PlainValidator

from cellmodels.problems.base import Sense

FORMAT = 1
Status = Literal["optimal", "feasible", "infeasible", "unknown"]


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    """The gap of Akturk & Turkcan (2000): the difference over the larger of the two."""
    if objective is None or bound is None:
        return None
    return abs(bound - objective) / (max(abs(bound), abs(objective)) or 1.0)


@dataclass(frozen=True)
class Progress:
    """Where a run stands. The `progress` function of a call gets one at each change.

    Printing it gives one line, so ``progress=print`` is enough for a log.

    Attributes
    ----------
    seconds : float
        The time since the call began.
    stage : str
        The step or steps at work, such as "search".
    objective, bound, gap : float or None
        The figures so far, as in `Result`.
    message : str or None
        News that is not a figure, such as that a search is being compiled.

    Examples
    --------
    >>> print(cm.Progress(seconds=1.5, stage="search", objective=105, bound=100, gap=5 / 105))
    1.5 s  design 105  bound 100  gap 4.76%  search
    """

    seconds: float
    stage: str
    objective: float | None
    bound: float | None
    gap: float | None
    message: str | None = None

    def __str__(self) -> str:
        def show(value: float | None, spec: str) -> str:
            return "-" if value is None else format(value, spec)

        return self.message or (
            f"{self.seconds:.1f} s  design {show(self.objective, '.7g')}  "
            f"bound {show(self.bound, '.7g')}  gap {show(self.gap, '.2%')}  {self.stage}"
        )


def _write_table(frame: pd.DataFrame) -> dict[str, Any]:
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return {"columns": [str(column) for column in frame.columns], "data": rows}


def _read_table(table: Any) -> pd.DataFrame:
    """A fresh table goes through its saved form too, so that a loaded one equals it."""
    saved = _write_table(table) if isinstance(table, pd.DataFrame) else table
    if not isinstance(saved, dict) or saved.keys() != {"columns", "data"}:
        raise ValueError("a table has 'columns' and 'data'")
    return pd.DataFrame(saved["data"], columns=saved["columns"])


class ResultData(BaseModel):
    """What reports read. The public subclass, `cellmodels.Result`, describes each field."""

    model_config = ConfigDict(frozen=True, arbitrary_types_allowed=True)

    format: int = FORMAT
    problem: str
    sense: Sense
    status: Status
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    bound_source: str | None = None
    baseline: float | None = None
    terms: dict[str, float] = {}
    design: dict[str, Any] | None = None
    violations: list[str] = []
    warnings: list[str] = []
    notes: list[str] = []
    unused: list[str] = []
    stages: list[dict[str, Any]] = []
    trace: list[dict[str, float | None]] = []
    seconds: float = 0.0
    provenance: dict[str, Any] = {}
    tables: dict[
        str, Annotated[pd.DataFrame, PlainValidator(_read_table), PlainSerializer(_write_table)]
    ] = {}
    alternatives: list[Self] = []

    def to_dict(self) -> dict[str, Any]:
        """Give every field in JSON's types, as `--json` prints it.

        Returns
        -------
        dict
            The fields by name. Each table is a dict with its "columns" and its rows as "data".
        """
        return self.model_dump(mode="json")
