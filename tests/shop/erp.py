"""The ERP of a simulated shop, which writes its daily exports as files."""

import csv
from pathlib import Path
from random import Random

from tests.shop.ledger import Ledger

# How it gives an order's quantity: the columns, and when it lowers the open one.
KINDS = (
    ("total and open", "release"),
    ("open", "shipment"),
    ("open", "release"),
    ("total and open", "shipment"),
    ("total", ""),
)
SURPLUS_IDS = ("own", "ours", "none")


class Erp:
    def __init__(self, ledger: Ledger, seed: int) -> None:
        self.columns, self.open_falls_at = KINDS[seed % len(KINDS)]
        self.surplus_ids = SURPLUS_IDS[seed % len(SURPLUS_IDS)]
        self.delivered_before: dict[str, int] = {}
        self.shipped: set[str] = set()  # plate ids
        self.last_open: dict[str, float] = {}
        self._ledger, self._rng = ledger, Random(f"erp {seed}")
        self._own_ids: dict[str, str] = {}
        self._listed: dict[str, list] = {}

    def ship(self) -> None:
        for order_id in self._ledger.orders:
            made = (name for name, _, fate, is_wanted in self._ledger.plates(order_id) if fate == "made" and is_wanted)
            self.shipped.update(name for name in made if self._rng.random() < 0.6)

    def open_of(self, order_id: str) -> float:
        order = self._ledger.orders[order_id]
        is_off = self.shipped.__contains__ if self.open_falls_at == "shipment" else lambda _: True
        booked = (plate for name, plate, *_ in self._ledger.plates(order_id) if is_off(name))
        return (order.min_t or order.min_plates) - self._ledger.measure(order_id, booked)

    def write(self, folder: Path) -> None:
        """An order by weight needs a total in the readers' own columns, so only the ERP of totals has such orders."""
        quantities = {"total": ["min_plates", "max_plates", "min_t", "max_t"], "open": ["Open Qty"]}
        header = ["order_id", "grade", "thickness_mm", "width_mm", "length_mm", "max_length_mm", "due_date"]
        rows = [[*header, *quantities.get(self.columns, ["Qty", "Open Qty"])]]
        for order_id, order in self._ledger.orders.items():
            if order_id not in self._ledger.cancelled:
                rows.append([*(getattr(order, name) or "" for name in header), *self._quantity(order_id)])
        _write(folder / "orders.csv", rows)
        _write(folder / "stock.csv", [["item_id", "kind", "grade", *header[2:5]], *self._stock()])

    def _quantity(self, order_id: str) -> list:
        order = self._ledger.orders[order_id]
        if self.columns == "total":
            return [figure or "" for figure in (order.min_plates, order.max_plates, order.min_t, order.max_t)]
        if still_open := max(0, self.open_of(order_id)):
            self.last_open[order_id] = still_open
        total = order.min_plates + self.delivered_before.get(order_id, 0)
        return [still_open] if self.columns == "open" else [total, still_open]

    def _stock(self):
        """What is in the yard, and by chance what a release has taken since the last export."""
        listed = {}
        for name, item in self._ledger.stock().items():
            cells = [item.kind, item.grade, item.thickness_mm, item.width_mm, item.length_mm]
            if name in self._ledger.bought or self.surplus_ids == "ours":
                listed[name] = [name, *cells]
            elif self.surplus_ids == "own":
                listed[name] = [self._own_ids.setdefault(name, f"Y{len(self._own_ids)}"), *cells]
        consumed = {name for each in self._ledger.plans for name in each.consumed()}
        behind = {name: row for name, row in self._listed.items() if name in consumed and self._rng.random() < 0.5}
        self._listed = listed | behind
        return self._listed.values()


def _write(path: Path, rows) -> None:
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(rows)
