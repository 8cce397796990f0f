"""What one more machine of each work centre would save, if the cells may be formed anew."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

from cellmodels.heuristics.compiled.kernels import compiling, seeded
from cellmodels.heuristics.shop.search.annealing import make_search
from cellmodels.methods.shop.decomposition import ShopRun
from cellmodels.problems.shop import Instance, evaluate
from cellmodels.problems.shop.evaluate import load_design
from cellmodels.problems.shop.loading import Loading
from cellmodels.problems.shop.one_more import additions
from cellmodels.problems.shop.tables import one_more_table
from cellmodels.system.clock import Clock

_CHAINS = 4
_SLICES = 40
_MOST_WORK = 400_000
"""For each work centre, in jobs routed. That takes about a sixth of a second."""


def advise_on_machines(run: ShopRun, clock: Clock) -> None:
    """Search from the best design with one more machine, for each work centre in turn.

    Those go first that would save most in the cells as they are, since time may not reach for all.
    """
    if run.best is None or not run.best.objective or clock.expired:
        return
    with run.stage("one more machine") as record:
        loading = load_design(run.instance, run.best.design)[0]
        added = list(additions(loading))
        promise = dict.fromkeys(run.instance.machines, 0.0)
        for addition in added:
            promise[addition.station[0]] = max(promise[addition.station[0]], addition.saving)
        # Where a machine is spare already, one more can change nothing that matters.
        wanted = [k for k in sorted(promise, key=lambda k: -promise[k]) if not loading.spare[k]]
        with compiling(clock):
            run.toolkit.search(run.instance).chain(seeded(0), None).advance(0, 0.0)
        with ThreadPoolExecutor(run.options.threads) as pool:
            savings = pool.map(partial(_saving, loading, run.options.seed, clock), wanted)
            tried = {
                k: saving for k, saving in zip(wanted, savings, strict=True) if saving is not None
            }
        run.tables["one_more"] = one_more_table(loading, added, tried)
        record["work_centres"] = len(tried)
        if len(tried) < len(wanted):
            run.note(
                f"The table one_more regroups the cells for {len(tried)} of {len(wanted)} work "
                "centres, and leaves them as they are for the others. "
                "A longer time limit tries more."
            )


def _with_one_more(instance: Instance, machine: str) -> Instance:
    centre = instance.centres[machine]
    first = next(iter(centre.members))
    larger = replace(centre, members={**centre.members, first: centre.members[first] + 1})
    return replace(instance, centres={**instance.centres, machine: larger}, today=None)


def _saving(loading: Loading, seed: int, clock: Clock, machine: str) -> float | None:
    """None if there was no time. A design counts only if the shop could not have it today."""
    if clock.expired:
        return None
    instance = _with_one_more(loading.instance, machine)
    search, start = make_search(instance), loading.design()
    work = min(_MOST_WORK, _CHAINS * search.first_moves)
    chains = []
    for number in range(max(1, min(_CHAINS, work // search.first_moves))):
        chain = search.chain(seeded(seed, number), start if number % 2 == 0 else None)
        for done in range(_SLICES):
            if not clock.expired:
                chain.advance(min(work, search.first_moves) // _SLICES, (done + 1) / _SLICES)
        chains.append(chain)
    design = max(chains, key=lambda chain: chain.score).design()
    verdict = evaluate(instance, design)
    needs_it = bool(evaluate(loading.instance, design).violations)
    return loading.traffic - verdict.objective if needs_it and not verdict.violations else 0.0
