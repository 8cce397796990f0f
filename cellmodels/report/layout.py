"""A design of any problem as cells, and the paths that parts take through them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

from cellmodels.engine.result import ResultData
from cellmodels.plant import CheckedPlant
from cellmodels.plant.striking import strike_machines


@dataclass(frozen=True)
class Path:
    part: str
    machines: Sequence[str]
    volume: float
    places: Mapping[int, str] = field(default_factory=dict)
    """The cell of each step, counted from zero, that the design itself places."""


@dataclass(frozen=True)
class Cell:
    name: str
    parts: Sequence[str]
    machines: Sequence[str]
    copies: Mapping[str, int] = field(default_factory=dict)
    is_line: bool = False
    """Whether the design puts the machines in this order."""
    tags: Mapping[str, str] = field(default_factory=dict)
    """By machine that the block plan marks: a word on why, such as "duplicate"."""
    remark: str = ""
    """A few words for its title in the block plan."""


@dataclass(frozen=True)
class Layout:
    cells: Sequence[Cell]
    paths: Sequence[Path]
    """In the plant's order of parts."""
    sequenced: bool = True
    period: str | None = None
    outside: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """The machines that are in no cell, under a title that says why."""
    rows: Sequence[Sequence[str]] = ()
    """The cells that stand side by side on the floor, if the design places them."""
    exchanges: Sequence[tuple[object, object, float]] | None = None
    """The volume from cell to cell, if the result gives it. Otherwise the paths do."""
    tags_stand_out: bool = True
    """Whether a machine with a tag is coloured. If most have one, that would tell nothing."""

    @cached_property
    def home(self) -> dict[str, str]:
        return {part: cell.name for cell in self.cells for part in cell.parts}

    @cached_property
    def steps(self) -> list[tuple[Path, list[str | None]]]:
        """Each path with the cell of every step: its own if that has the machine, else any."""
        held = {(cell.name, machine) for cell in self.cells for machine in cell.machines}
        first = {machine: cell.name for cell in reversed(self.cells) for machine in cell.machines}

        def place(path: Path, step: int, machine: str) -> str | None:
            wanted = path.places.get(step, self.home.get(path.part))
            return wanted if (wanted, machine) in held else first.get(machine)

        return [(p, [place(p, *step) for step in enumerate(p.machines)]) for p in self.paths]

    @cached_property
    def between_cells(self) -> dict[tuple[str, str], float]:
        """The volume that moves between two cells, both ways."""
        moves: Iterable[tuple[object, object, float]] | None = self.exchanges
        if moves is None:
            steps = self.steps if self.sequenced else ()
            moves = ((a, b, path.volume) for path, cells in steps for a, b in pairwise(cells))
        return both_ways(moves)

    def flows(self, cell: Cell) -> tuple[dict[tuple[int, int], float], float]:
        """The volume from place to place in a cell's line, and the volume that enters or leaves."""
        stations: dict[str, list[int]] = {}
        for place, machine in enumerate(cell.machines):
            stations.setdefault(machine, []).append(place)
        flows: dict[tuple[int, int], float] = {}
        crossing = 0.0
        for path, cells in self.steps:
            if cell.name not in cells or not path.volume:
                continue
            places: list[int | None] = []
            for machine, where in zip(path.machines, cells, strict=True):
                options = stations[machine] if where == cell.name else []
                last = (places[-1] if places else 0) or 0
                places.append(min(options, key=lambda p: (p < last, abs(p - last)), default=None))
            for here, there in pairwise(places):
                if here is None or there is None:
                    crossing += path.volume * (here != there)
                elif here != there:
                    flows[here, there] = flows.get((here, there), 0.0) + path.volume
        return flows, crossing


def both_ways(moves: Iterable[tuple[object, object, float]]) -> dict[tuple[str, str], float]:
    """Add up the volume between each two names. None stands for a place that is left out."""
    totals: dict[tuple[str, str], float] = {}
    for start, end, volume in moves:
        if start is not None and end is not None and start != end and volume > 0:
            first, second = sorted((str(start), str(end)))
            totals[first, second] = totals.get((first, second), 0.0) + volume
    return totals


def with_tags(layout: Layout, tags: Iterable[tuple[object, str, str]]) -> Layout:
    """Mark machines in the block plan. Each tag is a cell, a machine and the words to show."""
    by_cell: dict[str, dict[str, str]] = {}
    for cell, machine, text in tags:
        by_cell.setdefault(str(cell), {})[machine] = text
    return replace(layout, cells=[replace(c, tags=by_cell.get(c.name, {})) for c in layout.cells])


def read_layout(
    result: ResultData, plant: CheckedPlant | None, *, every_route: bool = False
) -> list[Layout]:
    """A layout for each period, from the keys that all problems' designs share."""
    design = result.design or {}
    shared = result.provenance.get("settings", {}).get("shared") or ()
    plant = plant and strike_machines(plant, shared)
    layouts = []
    for stage in design.get("periods", [design]):
        entries, period = stage.get("cells", ()), stage.get("period")
        routes = {p: r for entry in (stage, *entries) for p, r in entry.get("routes", {}).items()}
        paths = plant_paths(plant, routes, period, every_route=every_route) if plant else []
        cells = list(_cells(result, entries))
        if period is not None and plant:
            made = {path.part for path in paths}
            cells = [replace(c, parts=[part for part in c.parts if part in made]) for c in cells]
        sequenced, outside = bool(plant and plant.sequenced), {"Shared by all cells": shared}
        layouts.append(Layout(cells, paths, sequenced, period, outside))
    return layouts


def _cells(result: ResultData, entries: Sequence[Mapping[str, Any]]) -> Iterator[Cell]:
    listed, machines = result.tables.get("cells"), result.tables.get("machines")
    named = listed is not None and "cell" in listed and len(listed) == len(entries)
    positions = {}  # of a problem that suggests lines beside its design
    if machines is not None and "position" in machines:
        positions = dict(zip(machines["machine"], machines["position"].fillna(0), strict=True))
    for place, entry in enumerate(entries):
        usual = listed["cell"].iloc[place] if named and listed is not None else place + 1
        name, held = entry.get("cell", usual), entry.get("machines", ())
        line = entry.get("line") or (sorted(held, key=positions.__getitem__) if positions else ())
        copies = held if isinstance(held, dict) else {}
        present = [machine for machine in held if copies.get(machine, 1)]
        yield Cell(str(name), entry.get("parts", ()), line or present, copies, bool(line))


def plant_paths(
    plant: CheckedPlant,
    routes: Mapping[str, str] | None = None,
    period: str | None = None,
    *,
    every_route: bool = False,
) -> list[Path]:
    """The parts' paths: all of a log's or, of alternatives, the one in `routes` or the first.

    With `every_route`, all of a part's alternatives share its demand equally.
    """
    if "routings" not in plant:
        return []
    demand, paths = volumes(plant, period), []
    for part, options in plant.machine_sets.items():
        volume = demand.get(part, 1.0)
        if period is not None and not volume:
            continue
        logged = sum(route.volume or 0.0 for route in options)
        if not (every_route or logged):
            name = (routes or {}).get(part)
            options = tuple(route for route in options if route.name == name) or options[:1]
        for route in options:
            share = (route.volume or 0.0) / logged if logged else 1 / len(options)
            paths.append(Path(part, route.machines, demand.get(part, logged or 1.0) * share))
    return paths


def volumes(plant: CheckedPlant, period: str | None = None) -> dict[str, float]:
    """Each part's demand, in one period or in all. Empty if the plant gives none."""
    has_own = "parts" in plant and "demand" in plant.table("parts")
    if "demand" in plant and "demand" in plant.table("demand") and (period or not has_own):
        table = plant.table("demand")
        total = dict.fromkeys(plant.machine_sets if "routings" in plant else (), 0.0)
        columns = table.names("part"), table.names("period"), table.numbers("demand", blank=0.0)
        for part, when, amount in zip(*columns, strict=True):
            total[part] = total.get(part, 0.0) + (amount if period in (None, when) else 0.0)
        return total
    return plant.values("parts", "demand", blank=1.0) if has_own else {}
