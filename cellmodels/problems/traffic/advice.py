"""The notes of a traffic result: how to read it, and what to try next."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd

from cellmodels.errors import listing
from cellmodels.problems.common.rules import empty_cell_notes
from cellmodels.problems.common.sharing_advice import sharing_advice
from cellmodels.problems.traffic.loading import Loading, baseline
from cellmodels.problems.traffic.tables import visitors_by_machine


def write_notes(loading: Loading, duplicates: pd.DataFrame) -> Iterator[str]:
    yield from loading.instance.notes
    yield from _on_the_cells(loading)
    yield from _on_today(loading)
    yield from _on_duplicates(duplicates)
    yield from _on_sharing(loading)


def _on_the_cells(loading: Loading) -> Iterator[str]:
    if left := loading.left_over:
        yield (
            f"Too little flow to form a cell: {listing(left, 30)}. The design holds them in groups "
            "that the table of cells leaves out. A higher max_machines makes room for them, and "
            "min_machines or max_cells forbids small groups."
        )
    if loading.instance.parts:
        yield from empty_cell_notes(
            ((n, loading.families[n], line) for n, line in loading.lines.items()),
            without_parts="Those serve the parts of other cells. Raising min_machines or lowering "
            "max_cells rules out such small cells.",
        )
    if len(loading.design.cells) == 1 and len(loading.instance.machines) > 1:
        yield "All machines are in one cell. For more cells, lower max_machines or set min_cells."


def _on_today(loading: Loading) -> Iterator[str]:
    instance, after = loading.instance, loading.traffic
    if instance.today is None or (before := baseline(instance)) is None:
        return
    if after < before:
        verdict = f"saves {before - after:,.10g}, or {1 - after / before:.1%}"
    else:
        verdict = f"has {after - before:,.10g} more" if after > before else "has as much"
    comparison = f"Today's groups have a traffic of {before:,.10g}. This design {verdict}."
    yield from instance.today.notes(loading.lines, comparison, instance.settings.max_machines)


def _on_duplicates(duplicates: pd.DataFrame) -> Iterator[str]:
    for best in duplicates.head(1).to_dict("records"):
        beyond = "" if best["has_room"] else ", as one machine more than max_machines"
        yield (
            f"A second {best['machine']} in cell {best['cell']} would save "
            f"{best['moves_saved']:,.10g}, or {best['share_saved']:.1%} of the traffic{beyond}. "
            "The table duplicates ranks the others."
        )


def _on_sharing(loading: Loading) -> Iterator[str]:
    """Name the machines that over half of the parts visit, or else of a chart's machines."""
    instance, settings = loading.instance, loading.instance.settings
    if instance.parts:
        visitors, everyone, who = visitors_by_machine(loading), len(instance.parts), "parts visit"
    else:
        visitors = Counter(k for pair in set(map(frozenset, loading.flows)) for k in pair)
        everyone, who = len(instance.machines) - 1, "machines exchange work with"
    if loading.traffic:
        yield from sharing_advice(settings, instance.machines, visitors, everyone, who)
