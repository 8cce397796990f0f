"""A suite's rows, and the CSV file from which a suite resumes."""

import csv
import io
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from cellmodels.benchmarks.gaps import best_bounds
from cellmodels.benchmarks.plan import Planned
from cellmodels.benchmarks.traces import TRACE, read_trace
from cellmodels.errors import CannotWrite, InputError
from cellmodels.system.files import read_text, replacing, write_elsewhere

_FIGURES = ("objective", "bound", "gap", "seconds", "best_bound", "best_gap")
_FIRST = ("instance", "method", "solver", "seed", "status", *_FIGURES)
BOOKKEEPING = ("note", "suite", "sense", "design_hash", "problem_hash", "case_hash")
_TEXTS = ("instance", "method", "solver", "status", *BOOKKEEPING)


class Rows:
    """The finished runs, kept as the CSV file's text so that a resumed suite equals an unbroken
    one.

    Rows of the file that the plan lacks, such as those of a longer `--runs` or of other `--seeds`,
    stay in the file.
    """

    def __init__(self, suite: str, plan: Sequence[Planned], path: Path | None) -> None:
        self._suite, self._plan, self._path = suite, plan, path
        self._spare: Path | None = None
        self.unsaved: str | None = None
        """Why the file lacks the latest rows, and where they are. None if it has them."""
        self._rows = _read(path, suite) if path and path.exists() else {}
        self._refuse_other_runs()

    def _refuse_other_runs(self) -> None:
        """The file may hold a planned case on further seeds, but never with other options."""
        runs = {run.key[:2]: run for run in self._plan}
        for (instance, method, seed), row in self._rows.items():
            if (run := runs.get((instance, method))) is None:
                continue
            alike = run if seed == run.key[2] else run.with_seed(int(seed) if seed else None)
            has_other_seed = not run.repeats and run.key not in self._rows
            if has_other_seed or row["case_hash"] != alike.case_hash:
                raise InputError(
                    f"{self._path} holds {method!r} on {instance} with other options "
                    "or data. To resume, give the solver, time limit, threads, seed and data of "
                    "that run. To start afresh, choose another file or delete this one."
                )

    @property
    def done(self) -> list[Planned]:
        return [run for run in self._plan if run.key in self._rows]

    @property
    def missing(self) -> list[Planned]:
        return [run for run in self._plan if run.key not in self._rows]

    def add(self, run: Planned, outcome: Mapping[str, Any]) -> dict[str, Any]:
        case = run.case
        row = {"instance": case.instance, "method": case.method}
        row |= {name: case.keywords[name] for name in ("solver", "seed")}
        row |= {**case.factors, **outcome, "suite": self._suite, "case_hash": run.case_hash}
        self._rows[run.key] = {name: _spell(value) for name, value in row.items()}
        self._update_gaps(case.instance)
        if self._path:
            self._save(self._path)
        return row

    def _save(self, path: Path) -> None:
        """Write all rows, to a spare file while their own cannot be written.

        Someone may well open the file in Excel to watch a long suite, which locks it on Windows.
        """
        planned = {run.key: self._rows[run.key] for run in self.done}
        text = _as_csv(list((planned | self._rows).values()))

        def write(target: Path) -> None:
            with replacing(target) as scratch:
                scratch.write_text(text, encoding="utf-8", newline="")

        outdated = self._spare
        try:
            write(path)
            self._spare = self.unsaved = None
        except CannotWrite as error:
            if (spare := write_elsewhere(path, write)) is None:
                earlier = f" The earlier ones are in {outdated}." if outdated else ""
                self.unsaved = f"{error} The latest rows are in no file.{earlier}"
                return
            self._spare = spare
            self.unsaved = f"{error} The rows are in {spare}, from which --out can resume."
        if outdated:
            with suppress(OSError):
                outdated.unlink()

    def frame(self) -> pd.DataFrame:
        """The plan's finished runs, in its order."""
        done = self.done
        frame = _as_frame([self._rows[run.key] for run in done])
        # From the plan, since a level such as "010" does not survive being read as a number.
        factors = pd.DataFrame([dict(run.case.factors) for run in done])
        for name, levels in factors.items():
            frame[name] = levels.where(levels.notna(), frame.get(name))
        return frame

    def traces(self) -> list[str]:
        """The trace of each row of `frame`. Files of earlier versions have none."""
        return [self._rows[run.key].get(TRACE, "") for run in self.done]

    def _update_gaps(self, instance: str) -> None:
        rows = [row for key, row in self._rows.items() if key[0] == instance]
        for row, gaps in zip(rows, best_bounds(_as_frame(rows)), strict=True):
            row.update({name: _spell(value) for name, value in gaps.items()})


def _spell(value: object) -> str:
    return "" if value is None or value != value else str(value)


def _as_csv(rows: Sequence[Mapping[str, str]]) -> str:
    names = (name for row in rows for name in row if name not in BOOKKEEPING)
    # The trace is long, so it goes after the figures.
    others = sorted(dict.fromkeys(names), key=lambda name: name == TRACE)
    text = io.StringIO()
    writer = csv.DictWriter(text, [*dict.fromkeys([*_FIRST, *others]), *BOOKKEEPING])
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def _as_frame(rows: Sequence[Mapping[str, str]]) -> pd.DataFrame:
    types: dict[Any, Any] = dict.fromkeys(_TEXTS, str) | dict.fromkeys(_FIGURES, float)
    untraced = [{name: text for name, text in row.items() if name != TRACE} for row in rows]
    return pd.read_csv(
        io.StringIO(_as_csv(untraced)),
        dtype=types,
        keep_default_na=False,
        na_values=[""],
    )


def _read(path: Path, suite: str) -> dict[tuple[str, str, str], dict[str, str]]:
    reader = csv.DictReader(io.StringIO(read_text(path).strip(), newline=None))
    rows: dict[tuple[str, str, str], dict[str, str]] = {}
    try:
        if reader.fieldnames and not {*_FIRST, *BOOKKEEPING} <= set(reader.fieldnames):
            raise ValueError("it lacks the columns that bench writes, with commas between them")
        for row in reader:
            if not any(str(value or "").strip() for value in row.values()):
                continue
            if None in row or None in row.values():
                raise ValueError("the row has more or fewer fields than the header")
            if row["suite"] != suite:
                raise ValueError(f"the row is from the suite {row['suite']!r}, not {suite!r}")
            for name in _FIGURES:
                if math.isnan(float(row[name] or 0)):
                    raise ValueError(f"{name} must be a number or empty")
            seed = row["seed"] = row["seed"].strip().removesuffix(".0")
            if seed and not seed.isdecimal():
                raise ValueError("seed must be a whole number")
            read_trace(row.get(TRACE, ""))
            rows[row["instance"], row["method"], seed] = row
    except (ValueError, csv.Error) as error:
        raise InputError(
            f"Cannot resume from {path}, line {reader.line_num}: {error}. "
            "Mend the file, or choose another."
        ) from None
    return rows
