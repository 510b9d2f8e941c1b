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
    return [order for order in day.orders if ledger.made[order.order_id] < order.max_plates and day.may_start(order)]


def rest_of_day(day: Day, ledger: Ledger, orders: Iterable[Order]) -> Share:
    """These orders, with all the capacity that the ledger leaves."""
    order_ids = tuple(order.order_id for order in orders)
    return Share(
        order_ids=order_ids,
        made_plates={order_id: ledger.made[order_id] for order_id in order_ids if order_id in ledger.made},
        room=less(capacities(day.plant), ledger.used),
        wanted=less(usage_targets(day.plant), ledger.used),
        slack=slack(day, ledger),
    )


def left_by(day: Day, share: Share, ledger: Ledger) -> Share:
    """What is left of the share once this much of it is settled."""
    surplus_t = {name: share.slack.get(name, 0) + own for name, own in surplus_slack_t(day, ledger).items()}
    return replace(
        share,
        made_plates=ledger.made + Counter(share.made_plates),
        capped_plates={order_id: cap - ledger.made[order_id] for order_id, cap in share.capped_plates.items()},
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
