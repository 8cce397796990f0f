"""How the shared steps divide a run's time limit.

A problem's own shares of time stand beside its methods. To tune one of these, change its default,
or assign to it for an experiment, as in `BUDGET.first_search = 0.1`. The names are not public.
"""

from dataclasses import dataclass


@dataclass(slots=True)
class Budget:
    """Unless its comment says otherwise, an entry is a share of the time that is still left.

    A step that ends early leaves its time to the later ones, so the shares need not add up to one.
    """

    # The standard `auto`.
    first_search: float = 0.25
    quick_bound_before_model: float = 0.1
    quick_bound_without_model: float = 0.15
    second_search_on_one_thread: float = 0.5
    model_building: float = 0.02
    """Of the whole limit. A model that takes longer to build will not get past its root node."""
    model_building_least_seconds: float = 0.1
    last_model_building: float = 0.1
    """The most that building a model may take where that model is the last step."""

    # A model that a user has changed.
    search_with_rows: float = 0.1
    second_search_with_rows: float = 0.5
    own_variables: float = 0.1
    """For the values of a user's variables that go with a start, or with the search's design."""
    first_design: float = 0.15
    """For fix and optimise, if the search finds no design to start branch-and-price from."""
    bounds_with_some_rows: float = 0.5
    """Branch-and-price gets all the time if it and the search take in all the rows."""
    bounds_without_rows: float = 0.35
    first_model: float = 0.1
    first_model_most_seconds: float = 2.0
    repair: float = 0.5
    fix_and_optimise: float = 0.7
    neighbourhood: float = 0.02
    """Of the whole limit."""
    conflict_step: float = 0.5
    glance_at_model_seconds: float = 0.5
    """In each step of the search for a conflict, before anything else is tried."""

    # Branch-and-price.
    column_search: float = 0.1
    column_search_without_design: float = 0.3
    fallback_without_design: float = 0.6
    root_node: float = 0.3
    quick_bound_after_root: float = 0.1
    first_nodes: float = 0.1
    first_nodes_most_seconds: float = 15.0
    """Where a compact model is waiting to take over."""
    fallback: float = 0.7
    search_after_first_nodes: float = 0.12
    rescue: float = 0.4
    diving: float = 0.04
    restricted_master: float = 0.04

    # Several objectives.
    published_start: float = 0.15
    published_start_least_seconds: float = 1.5
    """With less, the procedure is skipped: loading its libraries could take all of its time."""
    payoff_table: float = 0.4
    payoff_first_objective: float = 2 / 3
    """Of the time for one row of the payoff table."""
    payoff_without_design: float = 0.5
    sweep_search: float = 0.3
    """For a design under every value of a limit, before any is proven."""

    # Further designs for `keep`. This step may run past the limit, within the promised margin.
    alternatives: float = 0.1
    """Of the whole limit."""
    alternatives_least_seconds: float = 3.0
    alternatives_overrun_seconds: float = 0.3
    alternatives_overrun: float = 0.04
    """Of the whole limit."""

    # Advice on which limit to loosen. It may run past the limit, within the promised margin.
    advice_most_seconds: float = 10.0
    advice_overrun_seconds: float = 0.3
    advice_overrun: float = 0.04
    """Of the whole limit."""
    advice_milder_change: float = 0.15


BUDGET = Budget()
