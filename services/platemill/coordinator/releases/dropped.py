"""Slabs that a replan dropped, and that were cast all the same. They are in no release, so they can only be stock."""

from dataclasses import replace

from platemill.coordinator.book.pending import BadEventError, PendingChange
from platemill.coordinator.releases.contents import Contents
from platemill.model.book import ItemRecord
from platemill.model.events import OUTCOME_WORDS, Actual


def report_dropped(pending: PendingChange, actual: Actual, superseded: Contents, in_force: Contents) -> bool:
    """Put the slabs of a dropped cast, charge or slab in stock, or take them out again. Return whether any changed."""
    sources = (superseded.sources[source_id] for source_id in superseded.reach[actual.id])
    dropped = (source for source in sources if not source.item_id and source.id not in in_force.sources)
    slabs = [sheet.slab for source in dropped for sheet in source.sheets if sheet.slab and actual.id in sheet.path]
    if not slabs or actual.outcome == "made":
        raise BadEventError(
            f"{in_force.run_id} has dropped {actual.id}. If its slabs were cast all the same, report them as stock; "
            "if it is plates that were made, count them in the order's totals"
        )
    changed = []
    for slab in slabs:
        record = pending.item(slab.item_id) or ItemRecord(item_id=slab.item_id, state="removed", does_not_exist=True)
        if actual.outcome == "stock":
            new = record.as_surplus(replace(slab, grade=actual.grade or slab.grade), superseded.run_id)
        else:
            new = record.as_not_existing()
        if (new.item, new.does_not_exist) != (record.item, record.does_not_exist):
            if record.state == "consumed":
                raise BadEventError(f"item {slab.item_id} is used by the release of {record.release_run_id}")
            changed.append(new)
    for record in changed:
        pending.items[record.item_id] = replace(record, update_time=pending.time)
        detail = f"{actual.id}, which a replan had dropped, {OUTCOME_WORDS[actual.outcome]}"
        pending.note("item", record.item_id, "reported", detail, superseded.run_id)
    return bool(changed)
