"""The orders and the stock."""

from typing import cast

from starlette.responses import Response

from platemill.console.visit import Visit
from platemill.files.errors import InputError
from platemill.model.book import Mark, OrderGroup, OrderQuery, OrderSort

_PAGE_SIZE = 50


def orders(visit: Visit) -> Response:
    visit.require_plant()
    query = OrderQuery(  # the coordinator refuses a group or a sort that it does not know
        text=visit.text("text"),
        group=cast(OrderGroup, visit.text("group", "open")),
        sort=cast(OrderSort, visit.text("sort", "due_date")),
        descending=bool(visit.text("descending")),
        offset=visit.whole_number("offset", "0"),
        limit=_PAGE_SIZE,
    )
    return visit.page("book.html", query=query, found=visit.client().search_orders(query))


def stock(visit: Visit) -> Response:
    plant, words, offset = (
        visit.require_plant(),
        visit.text("text").casefold().split(),
        visit.whole_number("offset", "0"),
    )
    items = [
        item
        for record in visit.client().list_stock()
        if (item := record.item)
        and all(word in f"{item.item_id} {item.kind} {item.grade} {item.condition}".casefold() for word in words)
    ]
    weight_t = sum(plant.tonnes(item.thickness_mm, item.width_mm, item.length_mm) for item in items)
    return visit.page("stock.html", items=items, weight_t=weight_t, offset=offset, limit=_PAGE_SIZE)


def order(visit: Visit) -> Response:
    client = visit.client()
    found = client.get_order(visit.text("id"), run_id=visit.text("run"))
    run = client.get_run(found.run_id) if found.run_id else None
    return visit.page("order.html", order_id=visit.text("id"), found=found, run=run)


def mark(visit: Visit) -> Response:
    if not (order_ids := visit.texts("order")):
        raise InputError("no order is ticked: tick some, and then choose their mark")
    visit.client("operator").mark_orders(order_ids, cast(Mark, visit.text("mark")))
    return visit.go_back()
