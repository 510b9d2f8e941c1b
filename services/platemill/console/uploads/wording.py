"""The readers' messages name the command line's way to a fix. Here they are put in the words of the import page."""

import re

from platemill.console.uploads.corrections import CONTROLS

# By habit of the ERP, the start of a sentence about it, and its end for each answer.
HABIT_WORDS = {
    "open_falls_at": ("It lowers an order's open quantity", {"release": "at release", "shipment": "at shipment"}),
    "surplus_ids": (
        "It lists the surplus of a release",
        {"own": "under ids of its own", "ours": "under our ids, or not at all"},
    ),
}

_LABELS = {control.flag: f"“{control.label}”" for control in CONTROLS.values() if control.flag}
_FLAG = "|".join(_LABELS)
_CHOICE = "|".join(choice for control in CONTROLS.values() for choice in control.choices)
_QUOTED = r"""'[^']*'|"[^"]*\""""

# In the order of their use: whole phrases, and then any flag that is left, by its label.
_PHRASES = (
    (r"check that, and keep it with `platemill validate[^`]*`", "check that below"),
    (r",? or add the word with --words", ""),
    (r"under priorities in (a|the) --mapping file", "under “Priorities”"),
    (r"under facility_columns,? (in a --mapping file|with --mapping)", "as that facility under “Read as”"),
    (r"list them under row_kinds in a --mapping file", "read the column as status, and say which to leave out"),
    (r"confirm the mapping again", "confirming this import accepts that"),
    (r"`sheet` in a --mapping file", "--sheet"),
    (r"`units: \{\w+: pcs\}`(.*?),? in a --mapping file", r"--quantity-unit pcs\1"),
    (r"with --unit or --mapping", "with --unit"),
    (r"with --mapping( or --ignore)?", "under “Read as”"),
    (r"use --mapping", "choose it under “Read as”"),
    (rf"--ignore ({_QUOTED}) ends", r"reading \1 as “ignore” ends"),
    (rf"give --ignore ({_QUOTED})", r"read \1 as “ignore”"),
    (r"(with )?--ignore", "as “ignore”"),
    (r"give --fill (\S+)", r"write \1 under --fill"),
    (rf"(?:give )?(--keep-status|--leave-out) ({_QUOTED})", r"write \2 under \1"),
    (r"\(--date-order (\w+)\)(.*)give that option", r"(\1)\2choose one under --date-order"),
    (r"\(--date-order (\w+)\)", r"(\1)"),
    (rf"({_FLAG}) ({_CHOICE}),? or \1 ({_CHOICE})\b", r"\1 \2 or \3"),
    (rf"(?:give )?({_FLAG}) ({_CHOICE})\b", r"set \1 to \2"),
    (rf"give ({_FLAG})", r"set \1"),
    (rf"with ({_FLAG})", r"under \1"),
    (r"(a|the) --mapping file|--mapping", "“Read as”"),
    (r"--skip-bad-rows", "“Leave out the rows that have faults”"),
)


def in_console_words(problem: object) -> str:
    text = str(problem)
    for pattern, words in _PHRASES:
        text = re.sub(pattern, words, text)
    return re.sub(rf"({_FLAG})(?![\w-])", lambda flag: _LABELS[flag[1]], text)


def names_an_option(text: str) -> bool:
    """Whether a message sends its reader to the reading options."""
    return any(f"“{control.label}”" in text for control in CONTROLS.values())
