"""A shop that lives through random days beside a real system. After each step, the book must agree with its ledger."""

import asyncio
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from random import Random

import pytest

from platemill.files.day import load_day, write_day
from platemill.files.errors import InputError
from platemill.files.options import ReadOptions
from platemill.model.book import ErpHabits
from platemill.model.day import Day
from platemill.model.events import Actual, Event, OrderCancelled, PlatesReported
from platemill.model.plant import Converter, Downtime
from platemill.model.runs import Steadiness
from platemill.rpc.client import Client, ServerError
from platemill.rules.checker import check_plan
from platemill.sending.export import compare_export, send_export
from tests import builders as b
from tests.faults.sites import Site
from tests.shop.erp import Erp
from tests.shop.ledger import GOOD, Ledger, ShopPlan
from tests.system import QUICK

PLANT = b.plant(
    casters=[b.timed_caster(name, min_charges=2, capacity_charges=3, tail_crop_mm=300) for name in ("CC1", "CC2")],
    melt_shop=b.melt_shop(converters=[Converter(id=name, process_min=20) for name in ("BOF1", "BOF2")]),
    max_surplus_ratio=0.3,
    objective=replace(b.plant().objective, cast=5),
)


class Shop:
    def __init__(self, site: Site, folder: Path, seed: int, kill_rate: float = 0) -> None:
        self.site, self.folder, self.kill_rate = site, folder, kill_rate
        self.rng, self.ledger = Random(seed), Ledger()
        self.erp = Erp(self.ledger, seed)
        self.date = b.TODAY
        self.done: Counter[str] = Counter()  # what has happened, so that a test can tell that it tried something
        self._sent: list[Event] = []
        self._meanings: dict[str, object] = {}  # by id, of every plan so far
        self._version = 0

    def live_a_day(self) -> None:
        self.step(self.take_orders)
        self.step(self.export)
        self.step(self.plan)
        chances = {self.breakdown: 2, self.report: 6, self.correct: 2, self.repeat: 1, self.amend: 3, self.withdraw: 1}
        steps = [self.breakdown, *self.rng.choices(list(chances), list(chances.values()), k=7)]
        for step in self.rng.sample(steps, len(steps)):
            self.step(step)
        self.step(self.end_day)
        self.date += timedelta(days=1)

    def step(self, action) -> None:
        print(self.date, action.__name__)
        action()
        if action != self.take_orders:  # which the book learns of from the export
            self.check()

    def check(self) -> None:
        ledger = self.ledger
        records = {each.order_id: each for each in self.site.ask(lambda c: list(c.list_orders(include_closed=True)))}
        for order_id, order in ledger.orders.items():
            record = records[order_id]
            lacks = record.open_t if order.is_by_weight else record.open_plates
            assert lacks == pytest.approx(ledger.lacks(order_id), abs=0.02), record
            assert bool(record.conflict) == ledger.has_conflict(order_id), record
            assert record.released_plates - record.scrapped_plates == len(list(ledger.plates(order_id))), record
        stock = {each.item_id: each.item for each in self.site.ask(lambda client: list(client.list_stock()))}
        assert stock == ledger.stock()
        runs = [run for run in self.site.ask(lambda client: list(client.list_runs())) if run.release_time]
        assert {run.run_id: run.production.made.plates for run in runs} == {
            each.run_id: sum(fate == "made" for *_, fate in each.order_plates()) for each in ledger.plans
        }

    def write(self, call, *arguments, **named):
        """Make a call that changes the book. By chance the coordinator dies at its write, and the call is repeated."""
        if self.rng.random() < self.kill_rate:
            self.site.on_bus(lambda bus: self._kill_at_write(bus, call, *arguments, **named))
        return self.site.ask(call, *arguments, **named)

    def take_orders(self) -> None:
        rng = self.rng
        for _ in range(rng.randint(9, 13)):
            name, plates = f"O{len(self.ledger.orders) + 1}", rng.choice([1, 2, 3, 5, 8])
            size = {"width_mm": rng.choice([1800, 2000]), "length_mm": rng.choice([6000, 8000, 10000])}
            order = b.order(name, plates, (self.date - b.TODAY).days + rng.randint(0, 5), **size)
            if self.erp.columns == "total" and rng.random() < 0.3:
                order = replace(order, min_plates=0, max_plates=0, min_t=3 * plates, max_t=3 * plates + 4)
                order = replace(order, max_length_mm=order.length_mm + 2000)
            self.ledger.orders[name] = order
            self.erp.delivered_before[name] = rng.choice([0, 0, 3])
        for _ in range(2):
            name, kind = f"T{len(self.ledger.bought) + 1}", rng.choice(["plate", "slab", "cast_slab"])
            # No surplus has these sizes, so an export never has to be asked which of two like items it means.
            size = {"width_mm": 2013, "length_mm": 14500} if kind == "plate" else {"thickness_mm": 210}
            self.ledger.bought[name] = b.item(name, kind, **size)

    def export(self) -> None:
        write_day(Day(plant=PLANT.dated(self.date)), self.folder)
        self.erp.write(self.folder)
        try:
            reading = load_day(self.folder)
        except InputError as error:  # once every order is released, the reader doubts a column of zeros
            (question,) = error.questions
            reading = load_day(self.folder, ReadOptions(answers=question.choices[:1]))
        self.site.ask(Client.set_plant, reading.day.plant)
        export = self.site.ask(compare_export, reading.day, reading.deliveries)
        if questions := export.preview.questions:
            truth = {"open_falls_at": self.erp.open_falls_at, "surplus_ids": self.erp.surplus_ids}
            assert all(not self.done[f"asked {habit}"] for habit in questions)
            self.done.update(f"asked {habit}" for habit in questions)
            answers = ErpHabits(**{habit: truth[habit] for habit in questions})
            export = self.site.ask(compare_export, reading.day, reading.deliveries, answers)
        assert (export.absent.orders, export.absent.items) == ((), ())
        assert self.write(send_export, export, None)[0].refusals == ()

    def plan(self) -> None:
        new = self._finished(self.site.start_run(replace(QUICK, plan_date=self.date)))
        assert new.ids.isdisjoint(name for each in self.ledger.plans for name in each.ids)
        self.write(Client.release_run, new.run_id)
        self.ledger.plans.append(new)
        self.done["released"] += 1

    def breakdown(self) -> None:
        """A caster stops while it is at work. A rush order comes in, and the day is planned again."""
        old = self.ledger.plans[-1]
        times = [step.end_min for cast in old.plan.casts for charge in cast.charges for step in charge.steps[-1:]]
        reported = [
            charge.steps[-1].end_min
            for cast in old.plan.casts
            for charge in cast.charges
            if any(charge.id in cut.wholes for cut in old.made_cuts().values())
        ]
        now_min = max(old.plan.now_min, self.rng.choice(times or [1]) - self.rng.choice([0, 0, 7]), *reported)
        name = f"RUSH{len(self.ledger.orders)}"
        self.ledger.orders[name] = b.order(name, 2, (self.date - b.TODAY).days)
        self.export()
        down = Downtime(unit=self.rng.choice(["CC1", "CC2"]), start_min=now_min, end_min=now_min + 600)
        downtimes = (*self.site.ask(Client.get_run, old.run_id).options.downtimes, down)
        options, steadiness = replace(QUICK, downtimes=downtimes), Steadiness(now_min=now_min)
        key = f"{self.rng.random()}"
        new = self._finished(
            self.site.ask(Client.replan_run, old.run_id, options, steadiness=steadiness, idempotency_key=key)
        )
        slabs = {cut.wholes[-1]: cut.steel for cut in new.cuts}
        for charge in (charge for cast in old.plan.casts for charge in cast.charges):
            cuts = [cut for cut in old.cuts if charge.id in cut.wholes and old.fate(*cut.wholes)[0] != "not_made"]
            if charge.steps[-1].end_min <= now_min:
                assert all(slabs.get(cut.wholes[-1]) == cut.steel for cut in cuts), f"{charge.id} was poured"
        assert old.made_cuts().items() <= {cut.wholes[-1]: cut for cut in new.cuts}.items()
        new.replaced, new.kept = old, set(old.kept)
        # What was not made and is still to come in the new lists, the shop will make after all.
        poured = {
            charge.id for cast in old.plan.casts for charge in cast.charges if charge.steps[0].start_min < now_min
        }
        past = {name for cut in new.cuts if cut.source or poured & {*cut.wholes} for name in (*cut.wholes, *cut.pieces)}
        new.fates = {name: fate for name, fate in old.fates_in(new).items() if name in past or fate[0] != "not_made"}
        self.write(Client.release_run, new.run_id)
        self.ledger.plans[-1] = new
        self.done["superseded"] += 1
        self.done["cut short"] += any(cast.cut_short for cast in new.plan.casts)

    def withdraw(self) -> None:
        """Any release of the last two days. It must be refused exactly if something depends on it."""
        at = self.rng.choice(range(len(self.ledger.plans))[-2:])
        plans, gone = list(self.ledger.plans), self.ledger.plans[at]
        restored = gone.replaced
        standing = {cut.wholes[-1]: cut for cut in restored.cuts} if restored else {}
        is_possible = all(
            name in standing and (standing[name].steel, standing[name].pieces) == (cut.steel, cut.pieces)
            for name, cut in gone.made_cuts().items()
        )
        if restored:
            restored = replace(restored, fates=restored.fates | gone.fates_in(restored), kept=set(gone.kept))
        had = {order_id: self.ledger.gets(order_id) for order_id in self.ledger.orders}
        self.ledger.plans[at : at + 1] = [restored] if restored else []
        later = {order_id for each in plans[at + 1 :] for _, order_id, _, fate in each.order_plates() if fate in GOOD}
        most = {name: order.max_t or order.max_plates for name, order in self.ledger.orders.items()}
        is_possible &= all(self.ledger.gets(name) <= max(had[name], most[name]) + 0.01 for name in later)
        if is_possible and self.ledger.is_consistent():
            self.write(Client.withdraw_run, gone.run_id)
            self.done["withdrawn"] += 1
            if not restored and at == len(plans) - 1:
                self.check()
                self.plan()
        else:
            self.ledger.plans = plans
            with pytest.raises(ServerError, match="cannot be withdrawn"):
                self.site.ask(Client.withdraw_run, gone.run_id)

    def report(self) -> None:
        """One thing that has no report on itself or its parts, and none but `made` on its wholes."""
        each = self.rng.choice(self.ledger.plans[-2:])
        if not each.cuts:
            return
        cut = self.rng.choice(each.cuts)
        path = [*cut.wholes, *self.rng.sample(sorted(cut.pieces), min(1, len(cut.pieces)))]
        *wholes, name = path[: self.rng.randint(1, len(path))]
        if name not in each.fates and each.fate(*wholes)[0] in ("planned", "made"):
            self._give_fate(each, name)

    def correct(self) -> None:
        each = self.rng.choice(self.ledger.plans[-2:])
        if each.fates:
            self._give_fate(each, self.rng.choice(sorted(each.fates)))

    def repeat(self) -> None:
        """The ERP sends its old reports again, in any order."""
        in_force = {name for each in self.ledger.plans for name in each.ids}
        repeats = [event for event in self._sent if event.actual_reported.id in in_force]
        assert self.write(Client.publish_events, self.rng.sample(repeats, len(repeats))).applied == 0

    def amend(self) -> None:
        """A customer raises an order, cancels it or changes its width, and a planner decides on its plates."""
        self.export()  # an open quantity alone cannot tell a change of the order from a shipment on the same day
        ledger, rng = self.ledger, self.rng
        order_id = rng.choice(sorted(ledger.orders.keys() - ledger.cancelled)[-25:])
        order, kind = ledger.orders[order_id], rng.choice(["raise", "cancel", "widen"])
        if kind == "cancel":
            ledger.cancelled.add(order_id)
            self.write(
                Client.publish_events, [Event(order_cancelled=OrderCancelled(order_id=order_id))], assign_versions=True
            )
            return
        if self.erp.columns != "total" and self.erp.open_of(order_id) <= 0:
            return  # the export no longer has its row
        if kind == "raise" and not order.is_by_weight:
            ledger.orders[order_id] = replace(order, min_plates=order.min_plates + 2, max_plates=order.max_plates + 2)
        elif kind == "widen" and not any(name in self.erp.shipped for name, *_ in ledger.plates(order_id)):
            ledger.orders[order_id] = replace(order, width_mm=order.width_mm + 1)
            for each in ledger.plans:
                each.kept.discard(order_id)
        self.export()
        if ledger.has_conflict(order_id):
            self.check()
            self._settle(order_id, rng.choice(["keep", "stock"]))

    def end_day(self) -> None:
        """Mostly, all else was as planned. Some of what is made is shipped."""
        each = self.ledger.plans[-1]
        if self.rng.random() < 0.7:
            unreported = sorted({cut.wholes[0] for cut in each.cuts} - each.fates.keys())
            each.fates |= dict.fromkeys(unreported, ("made", ""))
            self.write(Client.report_actuals, [Actual(id=name, outcome="made") for name in unreported])
        self.erp.ship()
        if self.rng.random() < 0.5:
            self.report_totals()

    def report_totals(self) -> None:
        """The ERP tells by totals of plates that the shop has reported by id. It takes them back before they change."""
        counts = Counter((order_id, fate) for each in self.ledger.plans for _, order_id, _, fate in each.order_plates())
        order_ids = [order_id for order_id, fate in counts if fate in ("made", "scrapped")]
        for share in (1, 0):
            totals = (
                PlatesReported(
                    order_id=name,
                    made_plates=share * counts[name, "made"],
                    scrapped_plates=share * counts[name, "scrapped"],
                )
                for name in order_ids
            )
            events = [Event(plates_reported=each) for each in totals]
            assert self.write(Client.publish_events, events, assign_versions=True).refusals == ()
            self.check()

    def _settle(self, order_id: str, choice: str) -> None:
        unwanted = {name for name, *_, is_wanted in self.ledger.plates(order_id) if not is_wanted}
        self.site.ask(Client.settle_conflict, order_id, choice)
        for each in self.ledger.plans:
            if choice == "stock":
                each.fates |= dict.fromkeys(unwanted & each.ids, ("stock", ""))
            elif unwanted & each.ids:
                each.kept.add(order_id)
        self.done[f"settled {choice}"] += 1

    def _give_fate(self, each: ShopPlan, name: str) -> None:
        """A fate that makes sense for the thing. It must be refused exactly if a later release has used its steel."""
        cuts = [cut for cut in each.cuts if name in (*cut.wholes, *cut.pieces)]
        parts = {
            part
            for cut in cuts
            if name in cut.wholes
            for part in (*cut.wholes[cut.wholes.index(name) + 1 :], *cut.pieces)
        }
        if self.erp.shipped & {name, *parts} or parts & each.fates.keys():
            return
        can_be_not_made = name in cuts[0].wholes and (not cuts[0].source or name == cuts[0].wholes[0])
        outcome = self.rng.choice(["made", "made", "scrapped", "stock", *["not_made"] * 2 * can_be_not_made])
        grade, before = self.rng.choice(["", "B"]) * (outcome == "stock"), dict(each.fates)
        each.fates[name] = outcome, grade
        actual = Actual(id=name, outcome=outcome, grade=grade)
        if not self.ledger.is_consistent():
            each.fates = before
            assert "is used by the release of" in self.site.ask(Client.report_actuals, [actual]).refusals[0].reason
            return
        self._version += 1000  # above any that was assigned
        self._sent.append(event := Event(version=self._version, actual_reported=actual))
        if self.rng.random() < 0.5:
            assert self.write(Client.publish_events, [event]).refusals == ()
        else:
            self.site.publish([event])
            self.site.ask(Client.report_actuals, [])  # which first applies what has come over NATS
        self.done[outcome] += 1

    def _finished(self, run) -> ShopPlan:
        """The run's plan, once it is checked. An id must mean what it has always meant."""
        assert self.site.end_of(run).state == "finished"
        day, plan = self.site.ask(Client.get_day_and_plan, run.run_id)
        assert check_plan(day, plan) == []
        new = ShopPlan(run.run_id, day, plan)
        for cut in new.cuts:
            for name, meaning in ((cut.wholes[-1], (cut.steel, cut.source)), *cut.pieces.items()):
                assert self._meanings.setdefault(name, meaning) == meaning, name
        return new

    async def _kill_at_write(self, bus, call, *arguments, **named) -> None:
        def attempt():
            with suppress(ServerError):
                call(self.site.clients["coordinator-1"], *arguments, **named)

        writes = await bus.nats.subscribe("platemill.journal.entry")
        await bus.nats.flush()
        calling = asyncio.create_task(asyncio.to_thread(attempt))
        with suppress(TimeoutError):
            await writes.next_msg(timeout=self.rng.choice([0.002, 5]))
        self.site.kill("coordinator-1")
        await calling
        self.site.start_coordinator()
        self.done["killed"] += 1
