"""Mending a draft that strands an order by weight: its plates get other lengths or, failing that, it gets fewer.

A draft is *sound* for an order if it does not strand it.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from platemill.model.day import Day, Order
from platemill.model.patterns import Pattern
from platemill.planning.draft import BrokenDraftError, Draft
from platemill.planning.remainders import unmet_remainders
from platemill.planning.stranding.plates import Parts, PlacedPlate, free_plates, removed, resized
from platemill.rules.diagnosis.obstacles import why_unproducible
from platemill.rules.geometry.mother_plates import patterns_of
from platemill.rules.scoring.value import missed_musts

_MOST_REFUSALS = 16  # in one try to reach a length. They bound the checks that an order of many plates can cost
_REMOVALS_TRIED = 3

MayUse = Callable[[Pattern], bool]


def without_stranding(draft: Draft, *, base: Draft | None = None, may_use: MayUse | None = None) -> Draft:
    """The draft with every order by weight left so that whole plates can finish it, as far as the rules allow.

    What is kept stays as it is, and an order that must be made stays complete. An order that gets as much as in `base`
    is left alone. Every mother plate of a mended draft passes `may_use`.
    """
    settled_mm = dict(base.ledger.made_mm if base else {})
    # Mending one order can strand another, if a mother plate that they share has to go.
    while order := next(_stranded(draft, settled_mm), None):
        settled_mm[order.order_id] = draft.ledger.quantity(order)
        mended = _Mender(order, may_use).mended(draft)
        if mended and set(missed_musts(draft.day, mended.ledger)) <= set(missed_musts(draft.day, draft.ledger)):
            draft = mended
    return draft


def _stranded(draft: Draft, settled_mm: Mapping[str, int]) -> Iterator[Order]:
    """The stranded orders, other than those whose summed length is settled as it is."""
    orders = (draft.day.order_by_id[order_id] for order_id in unmet_remainders(draft.day, draft.ledger))
    return (order for order in orders if settled_mm.get(order.order_id) != draft.ledger.quantity(order))


class _Mender:
    def __init__(self, order: Order, may_use: MayUse | None) -> None:
        self._order = order
        self._may_use = may_use

    def mended(self, draft: Draft) -> Draft | None:
        """The best draft that lengths alone make sound, or else the same with one plate fewer, and so on."""
        drafts = [draft]
        while drafts:
            if sound := _best(found for each in drafts for found in self._with_other_lengths(each)):
                return sound
            if drafts[0] is draft and not _has_sound_plate(draft.day, self._order):
                return None
            drafts = list(self._with_one_plate_fewer(max(drafts, key=lambda each: each.score)))
        return None

    def _with_other_lengths(self, draft: Draft) -> Iterator[Draft]:
        """Those at the nearest summed lengths, below and above, from which whole plates can finish the order."""
        order = self._order
        if order.order_id not in unmet_remainders(draft.day, draft.ledger):
            yield draft
            return
        made_mm, (least_mm, most_mm) = draft.ledger.quantity(order), draft.day.quantity(order)
        plates_to_come = -((made_mm - least_mm) // order.longest_mm)
        below_mm = most_mm - plates_to_come * order.length_mm
        above_mm = least_mm - (plates_to_come - 1) * order.longest_mm
        yield from filter(None, (self._changed_by(draft, total_mm - made_mm) for total_mm in (below_mm, above_mm)))

    def _changed_by(self, draft: Draft, change_mm: int) -> Draft | None:
        """Each plate in turn takes as much of the change as it can. The checker says how much that is."""
        plates = free_plates(draft, self._order)
        refusals = 0
        if abs(sum(self._step_mm(plate, change_mm) for plate in plates)) < abs(change_mm):
            return None
        for number in range(len(plates)):
            step_mm = self._step_mm(plates[number], change_mm)
            # A plate that cannot take it all gets ever smaller steps, but only if others are left to take the rest.
            last_refusal = min(_MOST_REFUSALS, refusals + (4 if plates[number + 1 :] else 1))
            while step_mm and refusals < last_refusal:
                if changed := _best(self._valid(draft, resized(draft, plates[number], step_mm))):
                    draft = changed
                    plates = free_plates(draft, self._order)
                    change_mm -= step_mm
                    step_mm = self._step_mm(plates[number], min(step_mm, change_mm, key=abs))
                else:
                    refusals += 1
                    step_mm = int(step_mm / 2)
        return None if change_mm else draft

    def _step_mm(self, plate: PlacedPlate, change_mm: int) -> int:
        """As much of the change as the order's range allows this plate."""
        length_mm = plate.piece.length_mm
        return min(max(length_mm + change_mm, self._order.length_mm), self._order.longest_mm) - length_mm

    def _with_one_plate_fewer(self, draft: Draft) -> Iterator[Draft]:
        """Without one of the plates that have the fewest others on their sheet."""
        plates = sorted(free_plates(draft, self._order), key=lambda plate: len(plate.sheet.pieces))
        smaller = (_best(self._valid(draft, removed(draft, plate))) for plate in plates[:_MOST_REFUSALS])
        return islice(filter(None, smaller), _REMOVALS_TRIED)

    def _valid(self, draft: Draft, choices: Iterable[Parts]) -> Iterator[Draft]:
        for casts, stock in choices:
            if not self._may_use or all(map(self._may_use, patterns_of(casts, stock))):
                with suppress(BrokenDraftError):
                    yield draft.changed(casts, stock)


def _has_sound_plate(day: Day, order: Order) -> bool:
    """Whether the day's steel can give the order a first plate that is long enough not to strand it."""
    length_mm = day.quantity(order).least - (day.most_plates(order) - 1) * order.longest_mm
    return length_mm <= order.length_mm or not why_unproducible(day, replace(order, length_mm=length_mm))


def _best(drafts: Iterable[Draft]) -> Draft | None:
    return max(drafts, key=lambda draft: draft.score, default=None)
