"""The judge of every outcome: the checker, and a model of the book that shares no code with the coordinator's."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from platemill.model.day import Day, Order, StockItem
from platemill.model.events import Event
from platemill.model.plan import Plan
from platemill.model.runs import Run
from platemill.rpc.client import Client
from platemill.rules.checker import check_plan
from tests.coordinator.books import added, placed
from tests.faults.sites import Site
from tests.system import eventually


class Book:
    """What the book must be, given the events and releases that were acknowledged."""

    def __init__(self) -> None:
        self.versions: Counter[tuple[str, str]] = Counter()
        self.orders: dict[str, Order | None] = {}  # None once cancelled
        self.items: dict[str, StockItem | None] = {}
        self.released: Counter[str] = Counter()
        self.scrapped: dict[str, int] = {}
        self.consumed: set[str] = set()
        self.surplus: Counter[str] = Counter()  # items, by the run that made them

    def take(self, events: Iterable[Event]) -> None:
        for event in events:
            if about := event.order_placed or event.order_cancelled:
                entity, table, value = ("order", about.order_id), self.orders, event.order_placed
            elif about := event.stock_added or event.stock_removed:
                entity, table, value = ("item", about.item_id), self.items, event.stock_added
            else:
                about = event.plates_reported
                entity, table, value = ("report", about.order_id), self.scrapped, about.scrapped_plates
            if event.version > self.versions[entity]:
                self.versions[entity], table[entity[1]] = event.version, value

    def release(self, run_id: str, plan: Plan) -> None:
        slabs = [slab for cast in plan.casts for charge in cast.charges for slab in charge.slabs()]
        slabs += [slab for use in plan.stock for slab in use.slabs]
        sheets = [*(slab.mother_plate for slab in slabs if slab.mother_plate), *plan.stock]
        plates = Counter(piece.order_id for sheet in sheets for piece in sheet.pieces)
        self.surplus[run_id] = plates.pop("", 0) + sum(not slab.mother_plate for slab in slabs)
        self.released += plates
        self.consumed |= {use.item_id for use in plan.stock}

    def demand(self) -> dict[str, Order]:
        left = {}
        for name, order in self.orders.items():
            covered = self.released[name] - self.scrapped.get(name, 0)
            if order and order.min_plates > covered:
                left[name] = replace(
                    order, min_plates=order.min_plates - covered, max_plates=order.max_plates - covered
                )
        return left

    def stock(self) -> dict[str, StockItem]:
        """Of the ERP's items."""
        return {name: item for name, item in self.items.items() if item and name not in self.consumed}


class Judge:
    def __init__(self, site: Site) -> None:
        self.site, self.book = site, Book()

    def load(self, day: Day) -> None:
        self.site.ask(Client.set_plant, day.plant)
        self.send(*map(placed, day.orders), *map(added, day.stock))

    def send(self, *events: Event) -> None:
        assert self.site.ask(Client.publish_events, events).refusals == ()
        self.book.take(events)

    def publish(self, *events: Event) -> None:
        self.site.publish(events)
        self.book.take(events)

    def plan_of(self, run: Run) -> Plan:
        """The run ends on time, with a valid plan of the book as the model has it."""
        run = self.site.end_of(run)
        assert run.state in ("finished", "cancelled"), run.problems
        assert (run.end_time - run.start_time).total_seconds() <= run.options.deadline_s
        day, plan = self.site.ask(Client.get_day_and_plan, run.run_id)
        assert check_plan(day, plan) == []
        assert plan.metrics == run.metrics
        assert day.order_by_id == self.book.demand()
        assert {name: item for name, item in day.item_by_id.items() if name in self.book.items} == self.book.stock()
        return plan

    def release(self, run: Run, plan: Plan) -> None:
        """The tests plan one date many times. Its first release needs no flag, however often it is tried."""
        assert self.site.ask(Client.release_run, run.run_id, allow_same_date=bool(self.book.surplus)).release_time
        self.book.release(run.run_id, plan)

    def settle(self, run: Run) -> Plan:
        """Judge the plan, release it, and judge the book."""
        plan = self.plan_of(run)
        self.release(run, plan)
        self.check_book()
        return plan

    def check_book(self) -> None:
        book, demand = self.book, self.book.demand()
        eventually(lambda: not self.site.ask(Client.get_status).pending_events)
        orders = self.site.ask(lambda client: list(client.list_orders(include_closed=True)))
        assert {
            record.order_id: (record.version, record.state == "cancelled", record.released_plates, record.open_plates)
            for record in orders
        } == {
            name: (book.versions["order", name], not order, book.released[name], _plates(demand.get(name)))
            for name, order in book.orders.items()
        }
        items = self.site.ask(lambda client: list(client.list_stock(include_closed=True)))
        own = [record for record in items if record.item_id in book.items]
        assert {record.item_id: record.item for record in own if record.state == "available"} == book.stock()
        assert {record.item_id for record in items if record.state == "consumed"} == book.consumed
        assert Counter(record.origin_run_id for record in items if record not in own) == book.surplus


def _plates(order: Order | None) -> int:
    return order.min_plates if order else 0
