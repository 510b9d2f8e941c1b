"""What is known before a table is opened: the plant, the vocabulary and the user's options."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import pairwise

from platemill.files.headers.mapping import TableFormat
from platemill.files.headers.schema import Schema
from platemill.files.words.vocabulary import CJK, Vocabulary, word_key, word_keys
from platemill.model.plant import Plant
from platemill.rules.grades import GradeNames

_GRADE_SEPARATORS = re.compile(r"[\s,;:()\[\]]+")
_DOTTED = re.compile(r"(?<=\b\w)[./](?=\w\b)")  # as in `U.T.`
_YES_OR_NO = re.compile(r"\b\w/\w\b")
_STATUS_SEPARATORS = re.compile(r"[-–:;,./|()\[\]0-9]+")


@dataclass(frozen=True, kw_only=True)
class TableContext:
    """The setting in which one table is read, and what a word means in that setting."""

    schema: Schema
    given: TableFormat
    vocabulary: Vocabulary
    plant: Plant
    plan_date: date
    order_ids: Collection[str] = ()  # of the day's orders, when its stock is read

    @cached_property
    def grades(self) -> GradeNames:
        return GradeNames(self.plant)

    @cached_property
    def conditions(self) -> dict[str, str]:
        """The conditions that the plant names, by their spelling without letter case."""
        allowed = [name for row in self.plant.cutting.allowances for name in row.conditions]
        excluded = [name for mill in self.plant.mills for name in mill.excluded_conditions]
        suffixed = [row.condition for row in self.plant.grade_suffixes if row.condition]
        return {name.casefold(): name for name in (*suffixed, *allowed, *excluded)}

    def is_condition(self, cell: str) -> bool:
        return cell.casefold() in self.conditions or self.vocabulary.means(cell, "conditions")

    def grade_within(self, text: str) -> str | None:
        """The words with which a description names one grade of the plant. Of those that overlap, the most win."""
        words = _GRADE_SEPARATORS.split(text[:200])
        phrases = [text, *(" ".join(words[at : at + size]) for size in (4, 3, 2, 1) for at in range(len(words)))]
        named = {phrase: grade for phrase in phrases if (grade := self.grades.resolve(phrase))}
        longest = max(named, key=len, default="")
        grades = {grade for p, (grade, _) in named.items() if p == longest or f" {p} " not in f" {longest} "}
        return longest if len(grades) == 1 else None

    def kind(self, cell: str) -> str | None:
        """The kind of stock that a cell names, alone or among other words, as in `Hot rolled plate`."""
        words = word_keys(cell)
        for phrases in ([cell], map("".join, pairwise(words)), words):
            kinds = {kind for phrase in phrases if (kind := self.vocabulary.sense("kinds", phrase))}
            if kinds:
                return kinds.pop() if len(kinds) == 1 else None
        return None

    def facility(self, name: str) -> str | None:
        """The plant's one facility that goes by this name, or by another word for the same work."""
        found = [facility.id for facility in self.plant.facilities if word_key(facility.id) == word_key(name)]
        return found[0] if len(found) == 1 else self.facility_for(self.vocabulary.sense("facilities", name))

    def facility_for(self, work: str | None) -> str | None:
        found = [facility.id for facility in self.plant.facilities if work and self.work_within(facility.id) == work]
        return found[0] if len(found) == 1 else None

    def work_within(self, name: str) -> str | None:
        """The finishing work that a header or a facility's id names, as `UT required` or `NORM-1` does."""
        key, known = word_key(name), self.vocabulary.sections["facilities"]
        words = [
            key,
            *word_keys(name),
            *word_keys(_DOTTED.sub("", name)),
            *(word for word in known if CJK.match(word) and word in key),
        ]
        return next((known[word][0] for word in words if len(word) > 1 and word in known), None)

    def is_live(self, status: str) -> bool | None:
        """Whether a row with this status is to be planned. None if the word is not known."""
        for is_live in (self.said_live(status), self._is_live_word(status)):
            if is_live is not None:
                return is_live
        # A status may have a code or a remark beside it, as in `90 Closed` or `Hold (credit)`.
        parts = [part for part in _STATUS_SEPARATORS.split(status[:200]) if part.strip()]
        if any(self.vocabulary.means(word, "partly") for word in word_keys(status)):
            return self._is_unfinished(status) or None
        verdicts = {self._is_unfinished(part) or self._is_live_word(part) for part in parts}
        if any(self.vocabulary.means(part, "not") for part in parts):
            return None
        return False if False in verdicts else True if verdicts == {True} else self._is_to_do(status) or None

    def _is_to_do(self, status: str) -> bool:
        """An order's status that begins with a phrase for what is open, as `To deliver and bill` does."""
        words = word_keys(status)
        starts = ("".join(words[:count]) for count in (2, 3) if len(words) >= count)
        is_open = any("open" in self.vocabulary.senses("qualifiers", start) for start in starts)
        return is_open and self.schema.name == "orders" and False not in map(self._is_live_word, words)

    def status_within(self, label: str) -> bool | None:
        """As `is_live`, for a header or a group's heading such as `Cancelled flag` or `Closed orders`."""
        vocabulary = self.vocabulary

        def is_filler(key: str) -> bool:
            return "filler" in vocabulary.senses("qualifiers", key) or "status" in vocabulary.senses("headers", key)

        words = [w for w in word_keys(_YES_OR_NO.sub("", label)) if not is_filler(w) and not is_filler(w.rstrip("s"))]
        key = "".join(words)
        cores = [key[2:]] * is_filler(key[:2]) + [key[:-2]] * is_filler(key[-2:]) if CJK.match(key) else []
        verdicts = (self.is_live(text) for text in (label, " ".join(words), *cores) if text)
        return next((is_live for is_live in verdicts if is_live is not None), None)

    def said_live(self, status: str) -> bool | None:
        """What the user has said of this status, if anything."""
        for statuses, is_live in ((self.given.keep, True), (self.given.leave_out, False)):
            if word_key(status) in map(word_key, statuses):
                return is_live
        return None

    def _is_live_word(self, word: str) -> bool | None:
        senses = self.vocabulary.senses("statuses", word)
        for sense, is_live in (("left_out", False), ("live", True)):
            if sense in senses or f"{sense}_{self.schema.name}" in senses:
                return is_live
        return None

    def _is_unfinished(self, status: str) -> bool:
        """A status such as `not delivered` or `partly shipped`. Not `partly reserved`, whose free part is unknown."""
        key = word_key(status)
        for cut in range(1, len(key)):
            for first, rest in ((key[:cut], key[cut:]), (key[cut:], key[:cut])):
                senses = self.vocabulary.senses("words", first)
                if "not" in senses or ("partly" in senses and self.schema.name == "orders"):
                    is_done = not {"delivered", "produced"}.isdisjoint(self.vocabulary.senses("qualifiers", rest))
                    if is_done or self._is_live_word(rest) is False:
                        return True
        return False
