"""Finding all the changes that a table's layout needs, and applying them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from tscp_core.sources.layouts.coded_times import find_coded_time
from tscp_core.sources.layouts.left_out import find_total_rows, find_undated_rows
from tscp_core.sources.layouts.local_clock import find_local_clock
from tscp_core.sources.layouts.step import Step
from tscp_core.sources.layouts.wide import find_period_columns
from tscp_core.sources.reading import Table

# The values of the setting `layout`.
REARRANGE, KEEP = LAYOUTS = "rearrange", "keep"
# Each looks at the table as the ones before it have left it.
_FINDERS: tuple[Callable[[Table], Step | None], ...] = (
    find_period_columns,
    find_coded_time,
    find_local_clock,
    find_undated_rows,
    find_total_rows,
)


@dataclass(frozen=True, eq=False)
class Arranged:
    """A table as it was read, the changes that its layout calls for, and the table after them."""

    original: Table
    steps: tuple[Step, ...]
    table: Table

    @classmethod
    def of(cls, original: Table) -> "Arranged":
        """Find and apply each change of layout that a table needs."""
        table, steps = original, []
        for find in _FINDERS:
            if step := find(table):
                table = step.apply(table)
                steps.append(step)
        return cls(original, tuple(steps), table)

    def under(self, layout: str | None) -> Table:
        """Return the table that a value of the setting `layout` asks for."""
        return self.table if layout == REARRANGE else self.original

    def further(self, new: Table, layout: str | None) -> Table:
        """Return further rows, such as those to predict, laid out as the table is."""
        for step in self.steps if layout == REARRANGE else ():
            new = step.apply(replace(new, is_further=True))
        return new
