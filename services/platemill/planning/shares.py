"""What a plan leaves open for a job."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields, replace
from typing import Any

from platemill.model.day import Day, Order
from platemill.model.design import Resources, Share
from platemill.rules.scoring.capacity import capacities, usage_targets
from platemill.rules.scoring.ledger import Ledger
from platemill.rules.scoring.value import slack, surplus_slack_t


def open_orders(day: Day, ledger: Ledger) -> list[Order]:
    return [order for order in day.orders if ledger.has_room(day, order) and day.may_start(order)]


def rest_of_day(day: Day, ledger: Ledger, orders: Iterable[Order]) -> Share:
    """These orders, with all the capacity that the ledger leaves."""
    order_ids = tuple(order.order_id for order in orders)
    share = Share(
        order_ids=order_ids,
        room=less(capacities(day.plant), ledger.used),
        wanted=less(usage_targets(day.plant), ledger.used),
        slack=slack(day, ledger),
    )
    return with_made(day, share, quantities(day, ledger, order_ids))


def quantities(day: Day, ledger: Ledger, order_ids: Iterable[str]) -> Counter[str]:
    """What the ledger makes of each of these orders."""
    return Counter({name: ledger.quantity(day.order_by_id[name]) for name in order_ids if name in ledger.made})


def with_made(day: Day, share: Share, made: Mapping[str, int]) -> Share:
    """The share, told that the rest of the plan makes these quantities."""
    plates, mm = _by_unit(day, made)
    return replace(share, made_plates=plates, made_mm=mm)


def with_caps(day: Day, share: Share, caps: Mapping[str, int]) -> Share:
    """The share, in which these orders may get at most these quantities."""
    plates, mm = _by_unit(day, caps)
    return replace(share, capped_plates=plates, capped_mm=mm)


def _by_unit(day: Day, amounts: Mapping[str, int]) -> tuple[dict[str, int], dict[str, int]]:
    mm = {name: amount for name, amount in amounts.items() if day.order_by_id[name].is_by_weight}
    return {name: amount for name, amount in amounts.items() if name not in mm}, mm


def left_by(day: Day, share: Share, ledger: Ledger) -> Share:
    """What is left of the share once this much of it is settled."""
    surplus_t = {name: share.slack.get(name, 0) + own for name, own in surplus_slack_t(day, ledger).items()}
    settled, caps = quantities(day, ledger, ledger.made), {**share.capped_plates, **share.capped_mm}
    share = with_made(day, share, settled + Counter({**share.made_plates, **share.made_mm}))
    return replace(
        with_caps(day, share, {order_id: cap - settled[order_id] for order_id, cap in caps.items()}),
        room=less(share.room, ledger.used),
        wanted=less(share.wanted, ledger.used),
        slack={**share.slack, **surplus_t},
    )


def less(amounts: Resources, used: Resources) -> Resources:
    return combine(lambda amount, taken: max(0, amount - taken), amounts, used)


def combine(function: Callable[..., float], first: Resources, *others: Resources) -> Resources:
    """The function of the amounts, for each resource that the first lists."""

    def combined(kind: str) -> Mapping[str, Any]:
        amounts = getattr(first, kind)
        return {
            name: function(amounts[name], *(getattr(each, kind).get(name, 0) for each in others)) for name in amounts
        }

    return Resources(**{field.name: combined(field.name) for field in fields(Resources)})
