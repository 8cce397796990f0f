"""Each problem's entry in the harness."""

from cellmodels.methods.efficacy.decomposition import Blocks
from cellmodels.methods.flowline.decomposition import Lines
from cellmodels.methods.holonistic.decomposition import Cells as HolonisticCells
from cellmodels.methods.pfmcf.decomposition import Cells as PfmcfCells
from cellmodels.methods.shop.decomposition import Cells as ShopCells
from cellmodels.methods.traffic.decomposition import Groups
from tests.bounds import enumeration as every
from tests.bounds import multipliers
from tests.bounds.harness import Entry
from tests.shop import brute as shop

_ENTRIES = [
    Entry(
        "traffic",
        every.traffic_designs,
        Groups,
        every.traffic_cells,
        shortcuts={"cellmodels.heuristics.traffic.bounds.pricing.search_locally": lambda *_: None},
    ),
    Entry("shop", shop.designs, ShopCells, columns=shop.columns),
    Entry("efficacy", every.efficacy_designs, Blocks, every.efficacy_cells),
    Entry("flowline", every.flowline_designs, Lines, every.flowline_cells),
    Entry(
        "holonistic",
        every.holonistic_designs,
        HolonisticCells,
        every.holonistic_cells,
        is_priced=lambda instance: not instance.settings.intercell,
        other_pricing=[multipliers.bare_lines],
        not_limits="floor_width theta mu iterations max_steps layouts",
    ),
    Entry(
        "pfmcf",
        every.pfmcf_designs,
        PfmcfCells,
        every.pfmcf_cells,
        # Pricing lets spare machines exceed the size of a cell.
        is_priced_exactly=lambda instance: instance.settings.max_machines is None,
        shortcuts={"cellmodels.heuristics.pfmcf.bounds.pricing._QUICK_WIDTHS": ()},
        at_multipliers=[multipliers.partitioning],
        not_limits="design_weight threshold similarity normalization",
    ),
    Entry(
        "pmedian",
        every.pmedian_designs,
        other_pricing=[multipliers.open_medians],
        steps=[multipliers.branch_on_medians],
    ),
    Entry("bma", every.bma_designs),
    Entry(
        "qap",
        every.qap_designs,
        at_multipliers=[multipliers.doubly_nonnegative],
        steps=[multipliers.branch_on_locations],
    ),
    Entry(
        "dcms",
        every.dcms_designs,
        not_limits="""max_cells clustering prototypes fuzziness border balance population
            mutation_rate stall_generations max_generations""",
    ),
    Entry(
        "cmsd",
        every.cmsd_designs,
        not_limits="""challenger threshold fuzziness lower_fuzziness fuzzy_tolerance beam_width
            child_width machine_filter part_filter move_limit iterations""",
    ),
]
ENTRIES = {entry.problem: entry for entry in _ENTRIES}
