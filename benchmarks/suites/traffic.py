"""The traffic problem: published optima, a real shop's log, and large plants beside two peers."""

import math
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cellmodels.api.own_heuristics import solve_with
from cellmodels.benchmarks.generators import generate
from cellmodels.benchmarks.suite import Case, Suite, data_folder
from cellmodels.benchmarks.summaries import against_published, runs_of
from cellmodels.problems.traffic import Instance
from cellmodels.problems.traffic.graph import Graph
from cellmodels.reading import read

_LOG = "production-log.csv"
_SHARED = ["Quality Check 1", "Packing", "Machine 7- Laser Marking", "Machine 1 - Lapping"]
_PEER = "KaHIP"
_KAHIP_STRONG, _KAHIP_SEEDS, _KAHIP_COUNTS = 2, 5, 4


def partition_by_kahip(instance: Instance) -> dict[str, Any]:
    """KaHIP's best partition within the size limit, over several seeds and numbers of cells."""
    import kahip
    from scipy.sparse import csr_array

    graph, machines, limit = Graph(instance), len(instance.machines), instance.largest_size
    edges = csr_array(graph.matrix.round().astype(int))
    arrays = [part.tolist() for part in (graph.sizes, edges.indptr, edges.data, edges.indices)]
    fewest, found = math.ceil(machines / limit), []
    for cells in range(fewest, fewest + _KAHIP_COUNTS):
        imbalance = (limit + 0.5) / math.ceil(machines / cells) - 1
        for seed in range(_KAHIP_SEEDS):
            cut, cell_of = kahip.kaffpa(*arrays, cells, imbalance, True, seed, _KAHIP_STRONG)
            found.append((np.bincount(cell_of, graph.sizes).max() > limit, cut, cell_of))
    best = np.array(min(found)[2])
    return graph.design(np.flatnonzero(best == c).tolist() for c in np.unique(best)).model_dump()


def _large_cases(_: Path | None) -> Iterator[Case]:
    sizes = [(2000, 100, 0), (2000, 100, 1), (2000, 100, 2), (5000, 500, 0)]
    for parts, machines, seed in sizes:
        name = f"{parts}x{machines} seed {seed}"
        plant = generate("traffic", seed=seed, parts=parts, machines=machines)
        yield Case(name, "auto", "traffic", plant)
        if find_spec("kahip") and machines == sizes[0][1]:  # It has no time limit to stop it.
            peer = partial(solve_with, partition_by_kahip)
            yield Case(name, _PEER, "traffic", plant, perform=peer)
        if (parts, machines, seed) == sizes[0]:
            for model in ("two-index", "assignment"):
                yield Case(name, model, "traffic", plant, {"method": "exact", "formulation": model})


def _large_summary(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    ours = runs_of(rows, "auto")["objective"]
    table = rows.assign(times_auto=rows["objective"] / rows["instance"].map(ours))
    columns = ["instance", "method", "objective", "times_auto", "gap", "seconds", "peak_mb"]
    tables = {"beside the compact models and a graph partitioner": table.filter(columns)}
    if not find_spec("kahip"):
        reason = "It is not installed. Run pip install kahip."
        tables["left out"] = pd.DataFrame({"method": [_PEER], "reason": [reason]})
    return tables


def _published_cases(data: Path | None) -> Iterator[Case]:
    folder = data_folder(data, "published.csv", "the routings that it names")
    for row in pd.read_csv(folder / "published.csv").to_dict("records"):
        plant, limit = read(folder / row["file"]), {"max_machines": row["max_machines"]}
        name = f"{Path(row['file']).stem} at {row['max_machines']}"
        yield Case(name, "auto", "traffic", plant, limit, {"published": row["moves"]})


def _log_cases(data: Path | None) -> Iterator[Case]:
    plant = read(data_folder(data, _LOG, "nothing more") / _LOG)
    yield Case("log", "auto", "traffic", plant)
    yield Case("log, four machines shared", "auto", "traffic", plant, {"shared": _SHARED})


SUITES = [
    Suite("traffic", "100 and 500 machines, beside two peers.", _large_cases, _large_summary),
    Suite(
        "traffic-published",
        "The least moves on five plants from the literature.",
        _published_cases,
        against_published,
        timed=False,
    ),
    Suite(
        "traffic-log",
        "A real shop's log, with and without shared machines.",
        _log_cases,
        lambda _: {},
    ),
]
