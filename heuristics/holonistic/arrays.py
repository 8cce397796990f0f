"""The instance and a chain's state as arrays. Parts, routes, machines and cells count from 0."""

from typing import NamedTuple

import numpy as np

from cellmodels.heuristics.common.side_rows import SideRows, make_side_rows
from cellmodels.heuristics.compiled.kernels import Floats, Ints, constant
from cellmodels.problems.holonistic import Instance
from cellmodels.system.memory import require_memory

NONE = constant(-1)
# Places in State.totals.
PROFIT, PENALTY, BROKEN, BEST = range(4)


class Data(NamedTuple):
    first_route: Ints
    """A part's routes are those from `first_route[part]` up to `first_route[part + 1]`."""
    first_step: Ints
    """A route's steps are those from `first_step[route]` up to `first_step[route + 1]`."""
    machine: Ints
    bit: Ints
    """The step's machine as one of 63 bits."""
    load: Floats
    """The step's load, as a share of one machine's capacity."""
    gain: Floats
    """The step's share of the margin, less its production cost."""
    intra_cost: Floats
    inter_cost: Floats
    price: Floats
    available: Ints
    max_machines: Ints
    min_profit: Floats
    min_load: Floats
    """The least load as a share of one machine's capacity, by cell and machine."""
    first_user: Ints
    user: Ints
    """The parts that can use a machine, from its entry in `first_user` to the next."""
    pair: Ints
    """Numbers, from 1, each ordered pair of machines that some route visits in turn. Others have 0.
    """
    pairs: int
    scale: float
    """What a typical part can change in the profit. Temperatures and penalties are multiples."""
    intercell: bool


class Choices(NamedTuple):
    """What a design decides."""

    home: Ints
    route: Ints
    place: Ints
    """The cell of each step of the chosen routes."""
    after: Ints
    """By cell and machine: the type just after it, or NONE. These links form paths."""


class State(NamedTuple):
    """A design, and sums over it that each move updates."""

    now: Choices
    best: Choices
    side: SideRows
    """A user's constraints, if there are any."""
    before: Ints
    flow: Floats
    """By cell and pair: the handling that is saved if its machines are linked."""
    load: Floats
    steps: Ints
    copies: Ints
    idle: Floats
    """By cell and machine: how far the load is below its floor, as a share of that floor."""
    cell_profit: Floats
    cell_size: Ints
    cell_idle: Floats
    cell_excess: Floats
    """By cell: the sum of its violations of the limits."""
    weight: Floats
    """By cell: what a unit of excess costs, as a multiple of the scale."""
    placed: Ints
    held: Ints
    """By cell: the bits of its machines."""
    totals: Floats
    log: Ints
    """What the current move has changed, so that it can be undone. Entry 0 is its length."""


def make_data(instance: Instance) -> Data:
    machines = {name: index for index, name in enumerate(instance.capacity)}
    routes = [route for options in instance.routes.values() for route in options.values()]
    firsts = [next(iter(options.values())) for options in instance.routes.values()]
    limits = instance.limits.values()
    users: list[list[int]] = [[] for _ in machines]
    for part, options in enumerate(instance.routes.values()):
        for name in {name for route in options.values() for name in route.machines}:
            users[machines[name]].append(part)

    require_memory(8 * len(machines) ** 2, f"The search on {len(machines):,} machines")
    pair = np.zeros((len(machines) + 1, len(machines) + 1), dtype=np.int64)
    moves = dict.fromkeys(move for route in routes for move in route.moves)
    for number, (a, b) in enumerate(moves, start=1):
        pair[machines[a], machines[b]] = number

    def starts(lengths: list[int]) -> Ints:
        return np.cumsum([0, *lengths], dtype=np.int64)

    def floats(values: object) -> Floats:
        return np.array(values, dtype=np.float64)

    def ints(values: object) -> Ints:
        return np.array(values, dtype=np.int64)

    return Data(
        first_route=starts([len(options) for options in instance.routes.values()]),
        first_step=starts([len(route.machines) for route in routes]),
        machine=ints([machines[name] for route in routes for name in route.machines]),
        bit=ints([1 << machines[name] % 63 for route in routes for name in route.machines]),
        load=floats(
            [
                load / instance.capacity[name]
                for route in routes
                for name, load in zip(route.machines, route.loads, strict=True)
            ]
        ),
        gain=floats([gain for route in routes for gain in route.step_gains]),
        intra_cost=floats([route.intra_cost for route in firsts]),
        inter_cost=floats([route.inter_cost for route in firsts]),
        price=floats([instance.cost[name] for name in machines]),
        available=ints([instance.available[name] for name in machines]),
        max_machines=ints([min(cell.max_machines or 2**40, 2**40) for cell in limits]),
        min_profit=floats([-np.inf if c.min_profit is None else c.min_profit for c in limits]),
        min_load=floats([[c.min_load[k] / instance.capacity[k] for k in machines] for c in limits]),
        first_user=starts([len(parts) for parts in users]),
        user=ints([part for parts in users for part in parts]),
        pair=pair,
        pairs=len(moves) + 1,
        scale=_scale(instance),
        intercell=instance.settings.intercell,
    )


def _scale(instance: Instance) -> float:
    handling, spread, purchase = [], [], []
    for options in instance.routes.values():
        routes = list(options.values())
        handling.append(routes[0].intra_cost)
        spread.append(np.ptp([route.gain for route in routes]))
        purchase.append(np.mean([instance.cost[name] for name in routes[0].machines]))
    running = float(0.5 * np.mean(handling) + 0.1 * np.mean(spread))
    # A price far above the running costs means "do not buy", and must not drown them.
    return running + min(0.25 * float(np.mean(purchase)), 4 * running or np.inf) or 1.0


def empty_state(data: Data, side: SideRows | None = None) -> State:
    parts, cells, machines = len(data.intra_cost), len(data.min_profit), len(data.price)

    def unset(*shape: int) -> Ints:
        return np.full(shape, NONE, dtype=np.int64)

    def counts(*shape: int) -> Ints:
        return np.zeros(shape, dtype=np.int64)

    def choices() -> Choices:
        return Choices(unset(parts), unset(parts), unset(len(data.machine)), unset(cells, machines))

    totals = np.zeros(16)  # longer than needed, so that two chains never share a cache line
    totals[BEST] = -np.inf
    return State(
        now=choices(),
        best=choices(),
        side=make_side_rows() if side is None else side,
        before=unset(cells, machines),
        flow=np.zeros((cells, data.pairs)),
        load=np.zeros((cells, machines)),
        steps=counts(cells, machines),
        copies=counts(cells, machines),
        idle=np.zeros((cells, machines)),
        cell_profit=np.zeros(cells),
        cell_size=counts(cells),
        cell_idle=np.zeros(cells),
        cell_excess=np.zeros(cells),
        weight=np.ones(cells),
        placed=counts(machines),
        held=counts(cells),
        totals=totals,
        log=counts(16 * (parts + machines + len(data.machine)) + 64),
    )


def rewind(state: State, origin: State) -> None:
    """Set a state back to another, but keep its best design. Neither may have side rows."""
    best = state.totals[BEST]
    for target, source in zip((*state.now, *state[3:]), (*origin.now, *origin[3:]), strict=True):
        np.copyto(target, source)
    state.totals[BEST] = best
