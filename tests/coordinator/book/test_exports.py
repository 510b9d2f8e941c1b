from dataclasses import replace

from platemill.coordinator.book.exports import preview_export
from platemill.coordinator.book.state import KEPT_MAPPINGS, Change, State
from platemill.model.book import ColumnMapping, ExportPreview
from platemill.model.events import export_events
from platemill.rpc import codec
from tests import builders as b
from tests.coordinator.books import book_of, cancelled, removed, send
from tests.coordinator.releases.test_release import DAY, DONE, PART, commit


def test_a_preview_counts_what_the_send_then_does_and_changes_nothing():
    state = commit(book_of(DAY))  # DONE is complete and USED is consumed, and the export still has both
    send(state, cancelled("IDLE"), removed("SPARE"))
    orders = (DONE, replace(PART, max_plates=7), b.order("IDLE"), b.order("NEW"), b.order("BAD", width_mm=0))
    export, before = replace(DAY, orders=orders), state.snapshot()
    preview = preview_export(state.copy_of_book(), export)
    assert state.snapshot() == before
    assert (preview.new_order_ids, preview.changed_orders) == (("IDLE", "NEW"), (state.orders["PART"],))
    assert (preview.new_item_ids, preview.changed_items) == (("SPARE",), ())
    receipt = send(state, *export_events(export), assign_versions=True)
    assert receipt.applied == 4
    assert [each.index for each in preview.refusals] == [each.index for each in receipt.refusals] == [4]
    again = preview_export(state.copy_of_book(), replace(export, orders=orders[:4]))
    (warning,) = again.warnings
    assert again == ExportPreview(warnings=(warning,))
    assert warning.endswith("a release has taken them or they were not made: USED")


def test_the_newest_mappings_are_kept_through_a_restart():
    state, restarted = State(), State()
    mappings = [ColumnMapping(table="orders", headers=(str(number),)) for number in range(KEPT_MAPPINGS + 1)]
    again = replace(mappings[3], columns={"3": "grade"})
    for mapping in (*mappings, again):
        state.apply(Change(mappings=(mapping,)))
    restarted.apply(codec.decode(Change, codec.encode(state.snapshot())))
    assert restarted.mappings == [*mappings[1:3], *mappings[4:], again]
