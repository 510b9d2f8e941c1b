"""An ERP's side of one day, with the Python client. It changes the book, so use a system of its own:

    platemill up --data erp-demo &
    platemill example erp-day
    python examples/erp.py erp-day 127.0.0.1:50051

If the system has tokens, set PLATEMILL_ERP_TOKEN and PLATEMILL_OPERATOR_TOKEN here as there.
"""

import os
import sys
from dataclasses import replace
from pathlib import Path

from platemill.files.day import read_day
from platemill.model.events import Event, OrderCancelled, PlatesReported
from platemill.model.runs import RunOptions
from platemill.model.settings import Settings
from platemill.rpc.client import Client


def one_day(folder: Path, erp: Client, operator: Client) -> None:
    day = read_day(folder)
    erp.set_plant(day.plant)
    book = [Event(version=1, order_placed=order) for order in day.orders]
    book += [Event(version=1, stock_added=item) for item in day.stock]
    print("The book:", erp.publish_events(book))

    first, second = day.orders[:2]
    changes = [
        Event(version=2, order_placed=replace(first, max_plates=first.max_plates + 1)),
        Event(version=2, order_cancelled=OrderCancelled(order_id=second.order_id)),
        Event(version=1, order_placed=second),  # a late duplicate, which does not bring the order back
    ]
    print("Changes:", erp.publish_events(changes))

    options = RunOptions(deadline_s=120, settings=Settings(effort=1))
    run_id = operator.start_run(options, idempotency_key=f"erp-{day.plan_date}").run_id
    *_, run = operator.watch_run(run_id)
    print(f"{run_id} is {run.state}, with a value of {run.metrics.value:,.1f}")
    operator.release_run(run_id)

    done = next(record for record in operator.list_orders(include_closed=True) if record.state == "complete")
    print(f"{done.order_id} starts at", operator.get_order(done.order_id).placements[0])
    report = PlatesReported(order_id=done.order_id, scrapped_plates=done.released_plates)
    erp.publish_events([Event(version=1, plates_reported=report)])
    record = operator.get_order(done.order_id).record
    print(f"Its plates were scrapped, so it is {record.state} and lacks {record.open_plates}")


if __name__ == "__main__":
    _, day_folder, server = sys.argv
    with (
        Client(server, token=os.environ.get("PLATEMILL_ERP_TOKEN", "")) as erp_client,
        Client(server, token=os.environ.get("PLATEMILL_OPERATOR_TOKEN", "")) as operator_client,
    ):
        one_day(Path(day_folder), erp_client, operator_client)
