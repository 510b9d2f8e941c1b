"""The clock times that the shop lists carry if the plant has a melt shop."""

from collections.abc import Sequence
from datetime import datetime, time, timedelta

from platemill.model.day import Day
from platemill.model.plan import Plan, Step
from platemill.model.plant import MeltShop
from platemill.report.places import CastPlace, PlacedSheet
from platemill.rules.geometry.timing import waits_min

TIME_COLUMNS = {
    "casting_list": "converter converter_start_time converter_end_time refiner_start_time refiner_end_time"
    " caster_start_time caster_end_time waiting_min",
    "rolling_list": "caster_end_time",
    "cutting_list": "caster_end_time",
}

_Cells = tuple[str | int | datetime | None, ...]


class TimeCells:
    """The cells of `TIME_COLUMNS`. Without a melt shop there are none."""

    def __init__(self, day: Day, plan: Plan) -> None:
        self._shop = shop = day.plant.melt_shop
        self._midnight = datetime.combine(plan.plan_date, time())
        self._by_charge = {
            (c, h): self._cells(shop, charge.steps) if shop else ()
            for c, cast in enumerate(plan.casts, 1)
            for h, charge in enumerate(cast.charges, 1)
        }

    def of_charge(self, place: CastPlace) -> _Cells:
        return self._by_charge[place.cast, place.charge]

    def of_sheet(self, sheet: PlacedSheet) -> _Cells:
        """When its charge has been cast. Steel from stock has no time."""
        if self._shop is None:
            return ()
        if sheet.slab is None or sheet.slab.place is None:
            return (None,)
        *_, caster_end, _ = self.of_charge(sheet.slab.place)
        return (caster_end,)

    def _cells(self, shop: MeltShop, steps: Sequence[Step]) -> _Cells:
        if not steps:
            return (None,) * len(TIME_COLUMNS["casting_list"].split())
        start = self._midnight + timedelta(minutes=shop.day_start_min)
        converter, *refiner, caster = (
            (start + timedelta(minutes=step.start_min), start + timedelta(minutes=step.end_min)) for step in steps
        )
        waiting_min = sum(waits_min(steps, shop.transfer_min))
        return steps[0].unit, *converter, *(refiner[0] if refiner else (None, None)), *caster, waiting_min
