"""How methods divide a run's time limit among their steps.

Every share of time in the package stands here. To tune one, change its default, or assign to it
for an experiment, as in `BUDGET.first_search = 0.1`. The names are not public.
"""

from dataclasses import dataclass


@dataclass(slots=True)
class Budget:
    """Unless its comment says otherwise, an entry is a share of the time that is still left.

    A step that ends early leaves its time to the later ones, so the shares need not add up to one.
    """

    # The standard `auto`, and the solve of a built model.
    first_search: float = 0.25
    own_variables: float = 0.1
    """For the values of a user's variables that go with a start, or with the search's design."""
    quick_bound_before_model: float = 0.1
    quick_bound_without_model: float = 0.15
    second_search_on_one_thread: float = 0.5
    model_building: float = 0.02
    """Of the whole limit. A model that takes longer to build will not get past its root node."""
    model_building_least_seconds: float = 0.1
    last_model_building: float = 0.1
    """The most that building a model may take where that model is the last step."""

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

    # Advice on which limit to loosen. It may run past the limit, within the promised margin.
    advice_most_seconds: float = 10.0
    advice_overrun_seconds: float = 0.3
    advice_overrun: float = 0.04
    """Of the whole limit."""
    advice_milder_change: float = 0.15

    bma_family_bound: float = 0.3
    bma_search: float = 0.1

    cmsd_pooled_bound: float = 0.6
    cmsd_clique_rounds: float = 0.7
    """Of the time for the pooled bound. The rest is for branching."""
    cmsd_semidefinite_building: float = 0.1
    """Of the whole limit: the most that building its model may take."""
    cmsd_semidefinite_alone: float = 0.6
    cmsd_semidefinite_alone_most_seconds: float = 120.0
    """On one thread, where the compact model has to wait for it."""
    cmsd_challenger: float = 0.4
    cmsd_fuzzy_analysis: float = 0.5

    dcms_families: float = 0.4
    dcms_silhouette: float = 0.6
    """Of the time for the families, as is the next."""
    dcms_prototypes_before_exact_balance: float = 0.5
    dcms_search: float = 0.2
    dcms_heuristic: float = 0.7
    """The rest is for the plan that never moves a machine."""
    dcms_joint: float = 0.93
    """With `max_share`. The rest is for the plan that never moves a machine."""
    dcms_joint_search: float = 0.4
    dcms_joint_assignment: float = 0.15
    dcms_placements: float = 0.6
    """The enumeration is begun only if it is expected to take less."""
    dcms_partitions: float = 0.5
    dcms_periods: float = 0.35
    dcms_period_building: float = 0.1
    """Of the whole limit: the most that building all periods' models may take."""
    dcms_joint_search_without_model: float = 0.85

    efficacy_large_search: float = 0.15
    efficacy_pair_bound: float = 0.3
    efficacy_semidefinite_bound: float = 0.25

    flowline_phases_start: float = 0.1
    flowline_large_search: float = 0.5
    flowline_lagrangian: float = 0.6
    flowline_compact_model: float = 0.4
    flowline_paper_phases: float = 0.8
    flowline_families_phase: float = 0.7
    """Of the time for the three phases."""

    holonistic_heuristic_strict_search: float = 0.6
    holonistic_independent_cells: float = 0.4
    holonistic_large_first_search: float = 0.06
    holonistic_large_first_design: float = 0.5
    holonistic_large_strict_search: float = 0.65
    """If that finds no design either, the rest is for the advice on which limit to loosen."""
    holonistic_line_bound_alone: float = 0.4
    """On one thread, where the bound takes its time from the search."""
    holonistic_line_descent: float = 0.4
    """The rest is for the pass over all lines, without which there is no bound."""
    holonistic_paper_pooled_bound: float = 0.1
    holonistic_paper_independent_cells: float = 0.85
    holonistic_paper_stage_1: float = 0.6
    holonistic_paper_any_start: float = 0.5

    pmedian_all_pairs: float = 0.2
    """Preparing the search and the bound takes several times as long as comparing all pairs."""
    pmedian_sampled_search: float = 0.9
    pmedian_search: float = 0.2
    pmedian_lagrangian: float = 0.3
    pmedian_lagrangian_heuristic: float = 0.15
    pmedian_branching_before_model: float = 0.7
    pmedian_branching_without_model: float = 0.9

    pfmcf_first_search: float = 0.04
    pfmcf_lagrangian: float = 0.97
    pfmcf_root_estimate: float = 0.25
    pfmcf_dive: float = 0.6
    pfmcf_dive_on_one_thread: float = 0.4
    pfmcf_bound_on_one_thread: float = 0.6
    pfmcf_least_for_tree: float = 0.1
    """Of the whole limit. With less left after the Lagrangian bound, the search takes it."""
    pfmcf_search_before_model: float = 0.4
    pfmcf_wider_instance: float = 0.7

    qap_dynamic_program: float = 0.8
    qap_quick_bound: float = 0.1
    qap_first_search: float = 0.7
    qap_search_before_relaxation: float = 0.15
    qap_small_tree_first: float = 0.5
    qap_tree_first: float = 0.1
    qap_relaxation_before_model: float = 0.5
    qap_second_search: float = 0.6
    qap_branching_before_model: float = 0.6


BUDGET = Budget()
