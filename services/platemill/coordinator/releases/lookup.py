"""Finding the release that an id belongs to, without reading any plan."""

from typing import NamedTuple

from platemill.coordinator.book.state import State
from platemill.coordinator.releases.booked import predecessors
from platemill.model.names import series_in


class Target(NamedTuple):
    """Where to look for a thing."""

    thing_id: str  # as a plan has it
    run_ids: tuple[str, ...]  # a release in force, and then those that it has superseded


class Lookup:
    def __init__(self, state: State) -> None:
        self._state = state
        in_force = [run for run in state.in_force() if run.run_id in state.releases]
        self._lines = {run.run_id: (run.run_id, *predecessors(state, run)) for run in in_force}
        self._by_series = {
            series: line for line in self._lines.values() for run_id in line for series in state.releases[run_id].series
        }

    def find(self, text: str) -> Target:
        """An id in a plan means that thing. Any other id of a stock item means its use, or else the surplus itself."""
        state = self._state
        if text in self._lines:
            return Target(text, (text,))
        record = state.items.get(text)
        item_id = (record and record.same_as) or text
        thing_id = item_id.strip().upper()
        if line := self._by_series.get(series_in(thing_id)):
            return Target(thing_id, line)
        consumer_id = state.items[item_id].release_run_id if item_id in state.items else ""
        for run_id in filter(self._lines.__contains__, (consumer_id, *reversed(self._lines))):
            release = state.releases[run_id]
            if use_id := release.use_ids.get(item_id):
                return Target(use_id, (run_id,))
            if surplus_id := next((own for own, known_as in release.item_ids.items() if known_as == item_id), ""):
                return Target(surplus_id, (run_id,))
        return Target(text, ())
