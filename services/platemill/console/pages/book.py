"""The orders and the stock."""

from operator import attrgetter
from typing import Literal, cast

from starlette.responses import Response

from platemill.console.visit import Visit
from platemill.files.errors import InputError, quoted
from platemill.model.book import Mark, OrderGroup, OrderQuery, OrderSort
from platemill.model.day import StockItem
from platemill.report.searching import Search, size_key

_PAGE_SIZE = 50
_STOCK_SORTS = ("item_id", "kind", "grade", "thickness_mm", "width_mm", "length_mm", "weight_t")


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
    found = visit.client().search_orders(query)
    run = visit.client().get_run(found.run_id) if found.run_id else None
    return visit.page("book.html", query=query, found=found, run=run)


def stock(visit: Visit) -> Response:
    plant = visit.require_plant()
    search = Search(visit.text("text"))
    if (sort := visit.text("sort", "item_id")) not in _STOCK_SORTS:
        raise InputError(f"the stock cannot be sorted by {quoted(sort)}: choose a column's heading")

    def weight_t(item: StockItem) -> float:
        return plant.tonnes(item.thickness_mm, item.width_mm, item.length_mm)

    items = [item for record in visit.client().list_stock() if (item := record.item) and search.matches(_text(item))]
    items.sort(key=weight_t if sort == "weight_t" else attrgetter(sort), reverse=bool(visit.text("descending")))
    return visit.page(
        "stock.html",
        items=items,
        weight_t=sum(map(weight_t, items)),
        sort=sort,
        offset=visit.whole_number("offset", "0"),
        limit=_PAGE_SIZE,
    )


def order(visit: Visit) -> Response:
    client = visit.client()
    found = client.get_order(visit.text("id"), run_id=visit.text("run"))
    run = client.get_run(found.run_id) if found.run_id else None
    history = client.get_history(order_id=visit.text("id")) if found.record else []
    return visit.page("order.html", order_id=visit.text("id"), found=found, run=run, history=history)


def item(visit: Visit) -> Response:
    visit.require_plant()
    client = visit.client()
    record = client.get_item(visit.text("id"))
    return visit.page("item.html", record=record, history=client.get_history(item_id=record.item_id))


def settle(visit: Visit) -> Response:
    """Keep the released plates of an order that has changed, or send them to stock."""
    client = visit.client("operator")
    record = client.get_order(visit.text("order")).record
    if record and record.conflict and record.version != visit.whole_number("version"):
        raise InputError("nothing was settled, since the order has changed again: load this page again")
    client.settle_conflict(visit.text("order"), cast(Literal["keep", "stock"], visit.text("choice")))
    return visit.go_back()


def mark(visit: Visit) -> Response:
    if not (order_ids := visit.texts("order")):
        raise InputError("no order is ticked: tick some, and then choose their mark")
    visit.client("operator").mark_orders(order_ids, cast(Mark, visit.text("mark")))
    return visit.go_back()


def _text(item: StockItem) -> str:
    size = size_key(item.thickness_mm, item.width_mm, item.length_mm)
    return f"{item.item_id} {item.kind} {item.kind.replace('_', ' ')} {item.grade} {item.condition} {size}"
