"""The holonistic problem's settings."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from cellmodels.problems.base import Count, Name, Number, Record, Share


class Settings(Record):
    """A list gives one limit for each cell, in the cells' order.

    The last five steer the paper's method only, and have its values.
    """

    max_cells: Annotated[Count, Field(le=10_000)] | None = Field(
        None, description="the most cells to open, a whole number from 1"
    )
    max_machines: Count | list[Count] | None = Field(
        None, description="the most machines in a cell, copies included: one number or one per cell"
    )
    min_cell_profit: Number | list[Number] | None = Field(
        None, description="the least profit of an open cell: one number or one per cell"
    )
    min_utilization: Share | list[Share] | dict[Name, Share | list[Share]] = Field(
        0.0,
        description="the least load on a machine type in a cell, as a share from 0 to 1 of one "
        "machine's capacity: one number, one per cell, or a table of either by machine",
    )
    intercell: bool = Field(
        False, description="whether a part may do some operations in one other cell: true or false"
    )
    floor_width: Count | None = Field(
        None, description="the floor's width in machine places, a whole number from 1"
    )
    theta: Share = Field(
        0.3, description="the share of a route's machines that makes a cell promising, from 0 to 1"
    )
    mu: Annotated[Number, Field(ge=0)] = Field(
        0.1, description="how far behind the best a candidate may be, as a share of the objective"
    )
    iterations: Count = Field(100, description="the paper's walks from each start, from 1")
    max_steps: Count = Field(100, description="the most moves in one of the paper's walks, from 1")
    layouts: Count = Field(3, description="the most alternative lines for a cell, from 1")

    @property
    def per_cell_lists(self) -> dict[str, int]:
        """The length of every limit that is given cell by cell."""
        limits = {name: getattr(self, name) for name in type(self).model_fields}
        if isinstance(self.min_utilization, dict):
            limits |= {f"min_utilization.{k}": v for k, v in self.min_utilization.items()}
        return {name: len(limit) for name, limit in limits.items() if isinstance(limit, list)}

    @model_validator(mode="after")
    def _lists_cover_the_cells(self) -> Self:
        lengths = self.per_cell_lists
        cells = self.max_cells or max([1, *lengths.values()])
        for name, length in lengths.items():
            if length != cells:
                raise ValueError(
                    f"{name} lists {length} values for {cells} cells. "
                    "Give one value per cell, or change max_cells"
                )
        return self
