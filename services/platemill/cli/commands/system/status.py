"""`platemill status`: the system at a glance."""

import typer

from platemill.cli.display import print_json, print_table
from platemill.cli.options.flags import AsJson
from platemill.cli.options.remote import with_client
from platemill.rpc.client import Client


@with_client
def status(*, as_json: AsJson = False, client: Client) -> None:
    """Show the book, the active runs, the queues and the workers."""
    found = client.get_status()
    if as_json:
        print_json(found)
        return
    left_out = f" (runs leave out {found.left_out_orders:,}: see `orders list`)" if found.left_out_orders else ""
    orders = f"{found.open_orders:,} open orders{left_out}"
    rows = [
        ("plant", "loaded" if found.plant_loaded else "not loaded"),
        ("book", f"revision {found.book_revision}: {orders}, {found.stock_items:,} in stock"),
        ("events", f"{found.pending_events:,} pending, {found.refused_events:,} refused"),
        ("active runs", ", ".join(found.active_run_ids) or "none"),
        ("queues", ", ".join(f"{service} {depth}" for service, depth in found.queue_depths.items())),
        ("missing services", ", ".join(found.missing_services) or "none"),
    ]
    print_table(("coordinator", found.coordinator), rows)
    typer.echo()
    print_table(("worker", "address", "services"), ((w.name, w.address, " ".join(w.services)) for w in found.workers))
