"""Whether an order's quantity makes sense: it is in plates or in tonnes, and whole plates can meet it."""

from collections.abc import Iterator

from platemill.model.day import Day, Order
from platemill.model.plant import Plant
from platemill.rules.validation.flaws import MAX_ORDER_T, MAX_PLATES, Flaw, range_flaws


def quantity_flaws(plant: Plant, order: Order, *, has_size: bool) -> Iterator[Flaw]:
    """Without a valid size, a weight cannot be held against the plates."""
    if not (order.min_t or order.max_t):
        yield from range_flaws("min_plates", order.min_plates, 1, MAX_PLATES)
        yield from range_flaws("max_plates", order.max_plates, 1, MAX_PLATES)
        if 0 < order.max_plates < order.min_plates:
            yield Flaw("min_plates", f"is over the maximum of {order.max_plates:,}; lower it, or raise that")
    elif order.min_plates or order.max_plates:
        field = "min_t" if order.min_t else "max_t"
        yield Flaw(field, "is given beside a number of plates; order by count or by weight, and leave the other empty")
    elif wrong := [name for name in ("min_t", "max_t") if not 0 < getattr(order, name) <= MAX_ORDER_T]:
        for name in wrong:
            yield Flaw(
                name, f"{getattr(order, name):,} is out of range; give more than 0 and at most {MAX_ORDER_T:,} t"
            )
    elif order.max_t < order.min_t:
        yield Flaw("min_t", f"is over the maximum of {order.max_t:,g} t; lower it, or raise that")
    elif has_size and plant.density_t_m3 > 0:
        day = Day(plant=plant)
        yield from _whole_plate_flaws(day, day.within_rounding(order))


def _whole_plate_flaws(day: Day, order: Order) -> Iterator[Flaw]:
    least_mm, most_mm = day.quantity(order)
    if (plates := day.fewest_plates(order)) > MAX_PLATES:
        yield Flaw("min_t", f"stands for {plates:,} plates, and the limit is {MAX_PLATES:,}; check its unit")
    elif least_mm > most_mm:
        nearest = [f"{day.order_t(order, length_mm):,.3f} t" for length_mm in (most_mm, least_mm) if length_mm]
        yield Flaw(
            "max_t",
            f"no whole number of plates weighs from {order.min_t:,g} to {order.max_t:,g} t (the nearest is"
            f" {' or '.join(nearest)}); widen the weight's tolerance, or the length's range",
        )
