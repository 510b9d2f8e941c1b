"""The flags of a run, which `plan`, `replan` and `runs start` share."""

import dataclasses
import inspect
import re
from typing import Annotated, Any

import typer

from platemill.cli.options.flags import declare, setting
from platemill.files.errors import InputError
from platemill.model.objective import PRESETS, Wishes
from platemill.model.runs import MAX_DEADLINE_S, RunOptions
from platemill.model.settings import DEFAULT_DEADLINE_S, MIN_DEADLINE_S, Settings

_UNIT_S = {"": 1, "s": 1, "m": 60, "h": 3600}
_SETTINGS_HELP = {
    "seed": "The seed of all random choices.",
    "effort": "Above 0, a repeatable run of this much work. The deadline is then a safety net.",
    "width_iterations": "Widths tried for each caster and thickness.",
    "capacity_multiplier": "By how much slab design may overbook the mills.",
    "ebb_beam": "Merges tried from each of EBB's solutions.",
    "ebb_population": "Solutions that EBB keeps at each level.",
    "no_look_ahead": "Plan for today's value alone, with no care for orders that would go late.",
    "paper_pass": "Run the paper's whole method before the search, and not only as a restart.",
}


def parse_deadline(text: str, least_s: int = MIN_DEADLINE_S, most_s: int = MAX_DEADLINE_S) -> float:
    if not (match := re.fullmatch(r"(\d+(?:\.\d+)?) ?([smh]?)", text.strip())):
        raise typer.BadParameter(f"{text!r} is not a duration: write 90s, 30m or 2h")
    seconds = float(match[1]) * _UNIT_S[match[2]]
    if not least_s <= seconds <= most_s:
        raise typer.BadParameter(f"{text} is out of range: give {least_s}s to {most_s // 3600}h")
    return seconds


def run_options(
    *, deadline: float, preset: str, must: list[str] | None, hold: list[str] | None, **settings: Any
) -> RunOptions:
    if preset not in PRESETS:
        raise InputError(f"--preset is {preset!r}: give one of {', '.join(PRESETS)}")
    wishes = Wishes(must_make=tuple(dict.fromkeys(must or ())), held=tuple(dict.fromkeys(hold or ())))
    try:
        return RunOptions(deadline_s=deadline, preset=preset, settings=Settings(**settings), wishes=wishes)
    except ValueError as error:
        raise InputError(str(error)) from None


def _flag(name: str, kind: Any, default: object, text: str, **more: Any) -> inspect.Parameter:
    option = setting(f"--{name.replace('_', '-')}", text, "The search", **more)
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option])


def _orders_flag(name: str, text: str) -> inspect.Parameter:
    option = typer.Option(
        f"--{name}", metavar="ORDER_ID", help=f"{text} Repeat it for each.", rich_help_panel="The search"
    )
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[list[str] | None, option]
    )


declare(
    run_options,
    [
        _flag(
            "deadline",
            float,
            f"{DEFAULT_DEADLINE_S // 60}m",
            "The most time to take, such as 90s or 30m.",
            parser=parse_deadline,
            metavar="TIME",
        ),
        _flag("preset", str, "balanced", "The weights by which plans rank.", metavar="|".join(PRESETS)),
        _orders_flag("must", "An order to complete at any cost."),
        _orders_flag("hold", "An order to leave out."),
        *(_flag(f.name, f.type, f.default, _SETTINGS_HELP.get(f.name, "")) for f in dataclasses.fields(Settings)),
    ],
)
