"""An order's own fields, such as its number, date and status, may be written on its first line only."""

from itertools import pairwise

from platemill.files.headers.schema import AMOUNTS, SIZES
from platemill.files.tables.table import Table


def continue_orders(table: Table) -> None:
    """Give the rows that have no order number the cells that all such rows lack and all other rows have."""
    rows = table.rows
    later = [row for row in rows if not row.cells.get("order_id", True)]
    if not later or later[0] is rows[0]:
        return
    first = [row for row in rows if row.cells["order_id"]]
    lacking = [at for at in range(len(table.choice.header.texts)) if not any(row.raw[at] for row in later)]
    places = [at for at in lacking if all(row.raw[at] for row in first)]
    has_lines = "line" in table.headings and all(row.cells["line"] for row in later)
    if len(places) < 2 and not has_lines:  # the number alone may have been forgotten
        return
    places = [at for at in lacking if at <= max(places, default=0)]  # such as a hold, which few orders have
    keys = [key for key, h in table.headings.items() if h.index in places and key not in (*SIZES, *AMOUNTS)]
    names = [name for at, name in table.choice.own_columns.items() if at in places]
    for above, row in pairwise(rows):
        if not row.cells["order_id"]:
            row.cells |= {key: above.cells[key] for key in keys}
            row.attributes |= {name: above.attributes[name] for name in names if name in above.attributes}
            row.raw = [above.raw[at] if at in places else cell for at, cell in enumerate(row.raw)]
    table.assume("a row with no order number continues the order above it")
