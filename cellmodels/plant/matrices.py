"""Square matrices with the same names along both sides: flows, distances and similarities."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cellmodels.errors import InputError, listing

MATRICES = ("flow", "distance", "similarity")


def check_matrix(source: str, values: Any) -> pd.DataFrame:
    """A copy with text names and finite floats. An array's rows are named from 1."""
    frame = pd.DataFrame(values)
    if frame.shape[0] != frame.shape[1] or frame.empty:
        raise InputError(
            f"{source} has {frame.shape[0]} rows and {frame.shape[1]} columns. Make it square."
        )
    rows, columns = (
        [
            str(name + 1 if isinstance(axis, pd.RangeIndex) and axis.start == 0 else name)
            for name in axis
        ]
        for axis in frame.axes
    )
    if repeated := [name for name, times in Counter(rows).items() if times > 1]:
        raise InputError(f"{source} has row {listing(repeated)} twice. Keep one.")
    if odd := sorted(set(rows) ^ set(columns)):
        raise InputError(f"{source} has {listing(odd)} along one side only. Use the same names.")
    frame = frame.set_axis(rows, axis=0).set_axis(columns, axis=1)[rows]
    numbers: pd.DataFrame = frame.apply(pd.to_numeric, errors="coerce").astype(float)
    for row, column in np.argwhere(~np.isfinite(numbers.to_numpy())):
        raise InputError(
            f"{source}, row {rows[row]!r}, column {rows[column]!r}: "
            f"{frame.iat[row, column]!r} is not a finite number. Fill one in."
        )
    return numbers


def read_matrix(path: Path) -> pd.DataFrame:
    """A CSV file with names in its first row and first column."""
    return check_matrix(str(path), pd.read_csv(path, index_col=0, dtype=str, keep_default_na=False))
