"""The holonistic problem's settings."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from cellmodels.problems.base import Count, Name, Number, Record

Share = Annotated[Number, Field(ge=0, le=1)]


class Settings(Record):
    """A list gives one limit for each cell, in the cells' order."""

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
