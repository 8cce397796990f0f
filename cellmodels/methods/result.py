"""The answer to any call, and its file format."""

import json
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import pandas as pd
from pydantic import BaseModel, ConfigDict, PlainSerializer, PlainValidator, PrivateAttr

from cellmodels.errors import InputError
from cellmodels.files import PathLike, check_target, read_json, replacing
from cellmodels.plant import Plant
from cellmodels.problems.base import Sense
from cellmodels.problems.parsing import parse_record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT = 1
SUFFIXES = (".json", ".xlsx")
REPORT_SUFFIXES = (".html", ".htm")
Status = Literal["optimal", "feasible", "infeasible", "unknown"]


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    """The gap of Akturk & Turkcan (2000): the difference over the larger of the two."""
    if objective is None or bound is None:
        return None
    return abs(bound - objective) / (max(abs(bound), abs(objective)) or 1.0)


@dataclass(frozen=True)
class Progress:
    """Where a run stands. `message` is news that is not a figure."""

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


def _report(module: str) -> Any:
    """Reports are built on results, so this layer may not import them: it finds them when asked.

    That also keeps matplotlib, Jinja and openpyxl out of a plain solve.
    """
    return import_module(f"cellmodels.report.{module}")


class Result(BaseModel):
    """A design, a bound, and how they were found. docs/concepts.md describes each field."""

    model_config = ConfigDict(frozen=True, arbitrary_types_allowed=True)

    format: int = FORMAT
    problem: str
    sense: Sense
    status: Status
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    bound_source: str | None = None
    terms: dict[str, float] = {}
    design: dict[str, Any] | None = None
    violations: list[str] = []
    notes: list[str] = []
    stages: list[dict[str, Any]] = []
    trace: list[dict[str, float | None]] = []
    seconds: float = 0.0
    provenance: dict[str, Any] = {}
    tables: dict[
        str, Annotated[pd.DataFrame, PlainValidator(_read_table), PlainSerializer(_write_table)]
    ] = {}
    _plant: Plant | None = PrivateAttr(None)

    @property
    def plant(self) -> Plant | None:
        """The plant that was solved. It is never saved, so a loaded result has none."""
        return self._plant

    def solved_on(self, plant: Plant) -> "Result":
        """The same result, able to draw the plant's routings."""
        twin = self.model_copy()
        twin._plant = plant
        return twin

    def to_dict(self) -> dict[str, Any]:
        """Everything, as JSON's types."""
        return self.model_dump(mode="json")

    def save(self, path: PathLike) -> None:
        """Write a .json file that `cellmodels.load` reads back whole, or an .xlsx workbook.

        The workbook's design can be edited, and given to `evaluate` or as a `start`.
        """
        target = check_target(path, SUFFIXES)
        if target.suffix.lower() == ".xlsx":
            _report("workbook").write_workbook(self, target)
            return
        text = json.dumps(self.to_dict(), indent=1, ensure_ascii=False, allow_nan=False)
        with replacing(target) as scratch:
            scratch.write_text(text + "\n", encoding="utf-8")

    def report(self, path: PathLike, *, plant: Plant | PathLike | None = None) -> None:
        """Write one .html file that needs no network. A loaded result needs its `plant` again."""
        _report("views").write_report(self, check_target(path, REPORT_SUFFIXES), plant)

    def plot(self, kind: str | None = None, *, plant: Plant | PathLike | None = None) -> "Figure":
        """One of the report's pictures, by default its first. docs/reports.md lists the kinds."""
        figure: Figure = _report("views").plot(self, kind, plant)
        return figure

    def _repr_html_(self) -> str:
        return str(_report("views").notebook_html(self))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Result) and self.to_dict() == other.to_dict()

    def __repr__(self) -> str:
        figures = f"objective={self.objective} bound={self.bound} gap={self.gap}"
        return f"<Result {self.problem} {self.status} {figures}>"

    __str__ = __repr__


def load(path: PathLike) -> Result:
    """Read a saved result."""
    if Path(path).suffix.lower() == ".xlsx":
        raise InputError(f"{path} holds a design, not a whole result. Give it to `evaluate`.")
    return parse_result(read_json(Path(path)), str(path))


def parse_result(data: object, source: str) -> Result:
    version = data.get("format") if isinstance(data, dict) else None
    if not isinstance(version, int):
        raise InputError(f"{source} is not a saved result. Make one with `solve --out FILE.json`.")
    if version > FORMAT:
        raise InputError(
            f"{source} has format {version}, and this release reads up to {FORMAT}. "
            "Upgrade cellmodels."
        )
    return parse_record(Result, data, source)
