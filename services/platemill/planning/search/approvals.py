"""Asking the plant's pattern checker: in batches, and about each pattern once."""

import asyncio
import time
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Protocol

from platemill.budget.meter import Countdown
from platemill.model.patterns import MAX_BATCH_PATTERNS, Pattern, Verdict
from platemill.model.plan import Vetting
from platemill.planning.draft import Draft
from platemill.rules.geometry.mother_plates import patterns_of

_BATCH_S = 1  # short enough that little is lost when the time ends in the middle of a call
_CALL_S, _RETRY_GAP_S = 60, 0.5
_MAX_SILENCE_S = 180  # after which a run with time to spare stops waiting
_MAX_REASONS, _MAX_REASON_CHARACTERS = 20, 200


class CheckerError(Exception):
    """The checker gave no usable answer."""


class PatternChecker(Protocol):
    @property
    def address(self) -> str: ...

    async def check(self, patterns: Sequence[Pattern], timeout_s: float) -> Sequence[Verdict]:
        """A verdict for each pattern, or CheckerError."""


class Approvals:
    def __init__(self, checker: PatternChecker) -> None:
        self.address, self._checker = checker.address, checker
        self._approved: dict[Pattern, bool] = {}
        self._reasons = Counter[str]()
        self._asked, self._busy_s, self._batch = 0, 0.0, 2
        self._error = ""  # of the last call, if it failed
        self.kept_up = False  # whether it has judged the whole result of the search

    @property
    def pattern_s(self) -> float:
        """How long the checker takes for each."""
        return self._busy_s / max(1, self._asked)

    def trust(self, patterns: Iterable[Pattern]) -> None:
        """These were approved before the run."""
        self._approved.update(dict.fromkeys(patterns, True))

    def is_approved(self, pattern: Pattern) -> bool:
        return self._approved.get(pattern, False)

    def approves(self, draft: Draft) -> bool:
        return all(map(self.is_approved, patterns_of(draft.casts, draft.stock)))

    def unjudged(self, patterns: Iterable[Pattern]) -> list[Pattern]:
        return [pattern for pattern in dict.fromkeys(patterns) if pattern not in self._approved]

    async def ask(self, patterns: Iterable[Pattern], seconds_left: Countdown) -> bool:
        """Whether all are judged, before the time is up or the checker has been silent for long."""
        waiting, heard_at = self.unjudged(patterns), time.monotonic()
        while waiting and seconds_left() > 0 and (began := time.monotonic()) < heard_at + _MAX_SILENCE_S:
            batch = waiting[: self._batch]
            try:
                verdicts = await self._checker.check(batch, min(_CALL_S, seconds_left()))
            except CheckerError as error:
                self._error, self._batch = str(error), max(1, self._batch // 2)
                await asyncio.sleep(max(0, min(_RETRY_GAP_S, seconds_left())))
                continue
            waiting, heard_at = waiting[len(batch) :], time.monotonic()
            self._note(batch, verdicts, heard_at - began)
        return not waiting

    def steer(self, draft: Draft, favour: float) -> Draft:
        """The draft with preferences that ban what was rejected, and favour what it holds of the approved."""
        preferences, held = draft.preferences, patterns_of(draft.casts, draft.stock)
        preferences = replace(
            preferences,
            rejected=frozenset(pattern for pattern, approved in self._approved.items() if not approved),
            favoured=preferences.favoured | {pattern.mother_plate for pattern in held if self.is_approved(pattern)},
            favour=max(favour, preferences.change_weight),
        )
        return draft.under(draft.day, preferences)

    def problem(self, patterns: Iterable[Pattern]) -> str:
        """What has kept some of these from being judged, if anything has."""
        if not (unjudged := len(self.unjudged(patterns))):
            return ""
        cause = self._error or f"it takes {1000 * self.pattern_s:,.0f} ms for each"
        return f"the pattern checker at {self.address} left {unjudged:,} of the patterns unjudged: {cause}"

    def vetting(self, problem: str = "") -> Vetting:
        return Vetting(checker=self.address, asked=self._asked, rejected=dict(self._reasons), problem=problem)

    def _note(self, batch: Sequence[Pattern], verdicts: Sequence[Verdict], took_s: float) -> None:
        # New tables, since a thread may be reading the old ones for a plan.
        approved, reasons = dict(self._approved), self._reasons.copy()
        for pattern, verdict in zip(batch, verdicts, strict=True):
            approved[pattern] = verdict.approved
            if not verdict.approved:
                reason = verdict.reason[:_MAX_REASON_CHARACTERS] or "no reason given"
                reasons[reason if reason in reasons or len(reasons) < _MAX_REASONS else "other reasons"] += 1
        self._approved, self._reasons, self._error = approved, reasons, ""
        self._asked, self._busy_s = self._asked + len(batch), self._busy_s + took_s
        self._batch = max(1, min(MAX_BATCH_PATTERNS, 4 * self._batch, int(_BATCH_S / max(self.pattern_s, 1e-6))))
