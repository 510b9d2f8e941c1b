"""The order book and the stock as the coordinator keeps them from day to day."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from typing import Literal

from platemill.model.amounts import NOTHING, Amount, Production
from platemill.model.day import Order, StockItem
from platemill.model.events import PlatesReported, Refusal
from platemill.model.plan import LateOrder, Unplanned

Mark = Literal["", "must", "hold"]
ItemState = Literal["available", "consumed", "removed"]
OrderGroup = Literal["open", "rush", "late", "at_risk", "unplanned", "must", "hold", "conflict", "left_out", "closed"]
OrderSort = Literal["due_date", "order_id", "grade", "thickness_mm", "width_mm", "length_mm", "open_t"]


@dataclass(frozen=True, slots=True, kw_only=True)
class Lot:
    """The plates that one release gave an order, and what they are."""

    run_id: str  # empty for plates that no release accounts for
    production: Production
    grade: str
    thickness_mm: float
    width_mm: int
    length_mm: int  # of the shortest
    max_length_mm: int  # of the longest
    condition: str = ""
    kept: bool = False  # a planner has said that they count, though the order has changed

    @classmethod
    def of(cls, order: Order, run_id: str, length_mm: int, max_length_mm: int) -> "Lot":
        """A lot of the order's plates with these lengths, none of which is counted yet."""
        return cls(
            run_id=run_id,
            production=Production(),
            grade=order.grade,
            thickness_mm=order.thickness_mm,
            width_mm=order.width_mm,
            length_mm=length_mm,
            max_length_mm=max_length_mm,
            condition=order.condition,
        )

    def fits(self, order: Order) -> bool:
        """Whether these are plates that the order asks for."""
        return self.is_of(order) and order.length_mm <= self.length_mm <= self.max_length_mm <= order.longest_mm

    def is_of(self, order: Order) -> bool:
        """Whether they have the order's grade, thickness, width and condition."""
        own = (self.grade, self.thickness_mm, self.width_mm, self.condition)
        return own == (order.grade, order.thickness_mm, order.width_mm, order.condition)


@dataclass(frozen=True, slots=True, kw_only=True)
class OpenFigure:
    """How the ERP's last open quantity of an order was understood. All figures are in the order's unit."""

    open: float
    has_total: bool = False
    booked: float = 0  # the part of the released plates that the ERP has taken off
    delivered: float = 0  # what else it has taken off, such as deliveries before the book first had the order
    reopened: float = 0  # released plates that have been lost or taken back since the ERP last agreed with the book


@dataclass(frozen=True, slots=True, kw_only=True)
class ErpHabits:
    """What an ERP's exports cannot tell of it. An empty answer is one that is not known."""

    open_falls_at: Literal["", "release", "shipment"] = ""
    surplus_ids: Literal["", "ours", "own"] = ""  # "own" if it lists the surplus of a release under ids of its own


@dataclass(frozen=True, slots=True, kw_only=True)
class OrderRecord:
    """An order and what has become of it. `demand.recounted` works out its state and its totals."""

    order_id: str
    version: int = 0
    order: Order | None = None  # as ordered; None if its cancellation came first
    state: Literal["open", "complete", "cancelled"] = "open"
    open_plates: int = 0  # what it still lacks to be complete; for an order by weight, the fewest that could do
    released_plates: int = 0
    made_plates: int = 0
    scrapped_plates: int = 0
    # The same four in tonnes. Every order has both, since it may be changed from count to weight or back.
    open_t: float = 0
    released_t: float = 0
    made_t: float = 0
    scrapped_t: float = 0
    report_version: int = 0
    release_run_id: str = ""  # the last released run that gave it plates
    update_time: datetime | None = None
    resent: bool = False  # it is closed, and an event has named it since `update_time`
    problem: str = ""  # why runs leave it out; worked out for each answer, and never stored
    mark: Mark = ""  # a planner's wish for every run; no event changes it
    lots: tuple[Lot, ...] = ()  # the oldest first
    untraced: Amount = NOTHING  # released before 0.3.0, in a plan that can no longer be read
    report: PlatesReported | None = None  # the ERP's last totals, in both units
    unreleased: Amount = NOTHING  # what those totals had beyond the released plates when more were released
    open_figure: OpenFigure | None = None  # if the ERP sends what is still open
    unwanted_scrap: Amount = NOTHING  # the part of the ERP's scrap that was of plates in conflict
    conflict: str = ""  # says which released plates do not count, since the order has changed

    def account(self) -> list[str]:
        """Where its figures come from, as sentences."""
        sentences = [f"{lot.run_id or 'No known run'} released {lot.production}." for lot in self.lots]
        if self.untraced:
            sentences.append(f"Earlier plans released {self.untraced}.")
        if report := self.report:
            made = Amount(report.made_plates, report.made_t)
            scrapped = Amount(report.scrapped_plates, report.scrapped_t)
            sentences.append(f"By the ERP's totals, {made} made and {scrapped} scrapped.")
        if self.order and (figure := self.open_figure):
            unit = " t" if self.order.is_by_weight else ""
            others = f", and {figure.delivered:,g}{unit} that platemill did not release" if figure.delivered else ""
            sentences.append(
                f"The ERP has {figure.open:,g}{unit} open, after {figure.booked:,g}{unit} released{others}."
            )
        return sentences


@dataclass(frozen=True, slots=True, kw_only=True)
class ItemRecord:
    item_id: str
    version: int = 0
    item: StockItem | None = None  # None if its removal came first
    state: ItemState = "available"
    release_run_id: str = ""  # the released run that consumed it
    update_time: datetime | None = None
    resent: bool = False  # it is closed, and an event has named it since `update_time`
    origin_run_id: str = ""  # the released run that put it in stock
    has_left: bool = False  # it is consumed or does not exist, and the ERP has removed it too
    same_as: str = ""  # it is no item of its own, but the ERP's id for this surplus
    planned_grade: str = ""  # if it is reported off grade; an export that still has this grade is behind
    does_not_exist: bool = False  # it is surplus that was scrapped or not made, so no event makes it available

    def as_surplus(self, item: StockItem, run_id: str) -> "ItemRecord":
        """The record once this release gives the item. What the ERP has said of it stands."""
        record = replace(self, item=item, origin_run_id=run_id)
        if not self.does_not_exist:
            return record
        return replace(record, state="removed" if self.has_left else "available", does_not_exist=False, has_left=False)

    def as_not_existing(self) -> "ItemRecord":
        """The record of surplus that is scrapped or not made. It stays for the sake of its history."""
        has_left = self.has_left if self.does_not_exist else self.state == "removed"
        return replace(self, state="removed", does_not_exist=True, has_left=has_left)


@dataclass(frozen=True, slots=True, kw_only=True)
class AbsentRecords:
    """The open orders and available items that a full export lacks, and how many the book has in all."""

    orders: tuple[OrderRecord, ...] = ()
    items: tuple[ItemRecord, ...] = ()
    open_orders: int = 0
    stock_items: int = 0


@dataclass(frozen=True, slots=True, kw_only=True)
class Placement:
    """Where one plate lies. Places count from 1 within their parent, and 0 means that there is no such level."""

    cast: int = 0
    caster: str = ""
    charge: int = 0
    strand: int = 0
    cast_slab: int = 0
    item_id: str = ""
    slab: int = 0
    mill: str = ""
    mother_plate: str = ""
    x_mm: int = 0
    y_mm: int = 0
    length_mm: int = 0  # of the plate
    # The ids of those levels, as in `model/names.py`. A plan from before 0.3.0 has none.
    cast_id: str = ""
    charge_id: str = ""
    slab_id: str = ""
    plate_id: str = ""  # of the order's plate itself
    charge_times: tuple[str, ...] = ()  # its charge on each unit of the melt shop, as in "CC1 08:10–09:00"


@dataclass(frozen=True, slots=True, kw_only=True)
class OrderLookup:
    record: OrderRecord | None = None
    run_id: str = ""
    placements: tuple[Placement, ...] = ()
    unplanned: Unplanned | None = None
    note: str = ""  # why there is neither a placement nor a reason
    changed_fields: tuple[str, ...] = ()  # in which the open order now differs from the one that the run planned


@dataclass(frozen=True, slots=True, kw_only=True)
class OrderQuery:
    text: str = ""  # words that must all occur in the order
    group: OrderGroup = "open"
    sort: OrderSort = "due_date"
    descending: bool = False
    offset: int = 0
    limit: int = 50


@dataclass(frozen=True, slots=True, kw_only=True)
class OrderEntry:
    """An order, and how it stands in the newest plan of the book."""

    record: OrderRecord
    groups: tuple[OrderGroup, ...] = ()
    planned_plates: int = 0
    unplanned: Unplanned | None = None
    late: LateOrder | None = None
    changed_fields: tuple[str, ...] = ()  # in which the open order now differs from the one that was planned


@dataclass(frozen=True, slots=True, kw_only=True)
class OrderMatches:
    entries: tuple[OrderEntry, ...] = ()
    counts: Mapping[str, int] = field(default_factory=dict)  # of all that match the text, by group
    plan_date: date  # the next day to plan, from which rush and late are counted
    run_id: str = ""  # the newest run of the book that has a plan


@dataclass(frozen=True, slots=True, kw_only=True)
class ExportPreview:
    """What sending an export would do. The changed records are the book's, as they are before it."""

    new_order_ids: tuple[str, ...] = ()
    changed_orders: tuple[OrderRecord, ...] = ()
    new_item_ids: tuple[str, ...] = ()
    changed_items: tuple[ItemRecord, ...] = ()
    refusals: tuple[Refusal, ...] = ()
    habits: ErpHabits = ErpHabits()  # those that it was read with
    questions: Mapping[str, str] = field(default_factory=dict)  # by the habit that must be known before it is sent
    warnings: tuple[str, ...] = ()
    item_ids: Mapping[str, str] = field(default_factory=dict)  # by an id of the export, the one to send in its place
    left_item_ids: tuple[str, ...] = ()  # consumed items that the export no longer counts, to be sent as removed


@dataclass(frozen=True, slots=True, kw_only=True)
class ColumnMapping:
    """A user's corrections to how exports with these headers are read."""

    table: str  # orders or stock
    headers: tuple[str, ...] = ()
    columns: Mapping[str, str] = field(default_factory=dict)  # by header: our column, or "ignore"
    options: Mapping[str, str] = field(default_factory=dict)  # by their names in `ReadOptions`
