"""report.html: one file that needs no network.

The summary is plain HTML. The long lists travel as data, and the page's script draws only the part in view.
"""

import base64
import hashlib
import json
from collections.abc import Mapping, Sequence
from importlib.resources import files

import jinja2

from platemill.model.day import Day
from platemill.model.plan import Charge, Plan
from platemill.report import chart
from platemill.report.gantt import gantt_chart
from platemill.report.places import PlacedSheet, id_prefix
from platemill.report.stamp import STAMP_COLUMNS, Stamp
from platemill.report.summary import summarize
from platemill.report.tables import OutputTable, attribute_names

_SCRIPTS = ("base.js", "casts.js", "plates.js", "orders.js", "start.js")
_SHEET_COLUMNS = (
    "mother_plate item_id mill place grade thickness_mm width_mm length_mm"
    " condition end_crop_mm thickness_adder_mm coupon_mm id slab_id stock_use_id cast_id charge_id pieces"
)


def report_html(
    day: Day, plan: Plan, tables: Mapping[str, OutputTable], sheets: Sequence[PlacedSheet], stamp: Stamp
) -> bytes:
    script = report_script()
    page = render(
        "report.html",
        day,
        plan,
        sheets,
        stamp,
        style=report_style(),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        data=report_data(day, plan, tables, sheets),
    )
    return page.encode()


def report_script() -> str:
    return "".join(map(_asset, _SCRIPTS))


def report_style() -> str:
    return _asset("drawing.css") + _asset("report.css")


def render(template: str, day: Day, plan: Plan, sheets: Sequence[PlacedSheet], stamp: Stamp, **values: object) -> str:
    """Fill a template of assets/ with the plan's summary and charts."""
    return template_environment().get_template(template).render(plan_values(day, plan, sheets, stamp) | values)


def template_environment(*loaders: jinja2.BaseLoader) -> jinja2.Environment:
    """For the templates of assets/, and for others that build on them. Every value is escaped."""
    loader, strict = jinja2.ChoiceLoader([*loaders, jinja2.FunctionLoader(_asset)]), jinja2.StrictUndefined
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=strict, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"number": _number, "percent": lambda ratio: f"{100 * ratio:.1f}%", "base64": _base64}
    environment.globals["frame"] = chart
    return environment


def plan_values(day: Day, plan: Plan, sheets: Sequence[PlacedSheet], stamp: Stamp) -> dict[str, object]:
    """What the templates know of a plan."""
    return {
        "day": day,
        "plan": plan,
        "sheets": sheets,
        "stamp": stamp,
        "summary": summarize(day, plan, sheets),
        "chart": chart.value_chart(plan),
        "gantt": gantt_chart(day.plant, plan),
    }


def report_data(day: Day, plan: Plan, tables: Mapping[str, OutputTable], sheets: Sequence[PlacedSheet]) -> str:
    lists = {"slabs": tables["casting_list"], "orders": tables["order_status"], "stock": tables["stock_used"]}
    # The user's own cells end each order's row. They get no keys, since their headers may be any text.
    data: dict[str, object] = {key: _without_stamp(table) for key, table in lists.items()}
    data["id_prefix"] = id_prefix(plan)
    data["user_columns"] = attribute_names(day)
    data["sheets"] = {
        "columns": _SHEET_COLUMNS.split(),
        "rows": [
            (
                *(sheet.mother_plate, sheet.item_id, sheet.slab and sheet.slab.mill, sheet.slab and sheet.slab.place),
                *(sheet.grade, sheet.thickness_mm, sheet.width_mm, sheet.length_mm),
                *(sheet.condition, sheet.allowance.end_crop_mm, sheet.allowance.thickness_adder_mm, sheet.coupon_mm),
                *(sheet.id, sheet.slab and sheet.slab.slab.id, sheet.stock_use_id),
                *(sheet.slab and sheet.slab.cast_id, sheet.slab and sheet.slab.charge_id),
                [(id, p.order_id, p.x_mm, p.y_mm, p.width_mm, p.length_mm) for id, p in sheet.named_pieces()],
            )
            for sheet in sheets
        ],
    }
    data["returned_slabs"] = [
        (slab.id, use.item_id) for use in plan.stock for slab in use.slabs if not slab.mother_plate
    ]
    data["cut_short"] = [cast.cut_short for cast in plan.casts]
    data["steps"] = [[_steps(day, charge) for charge in cast.charges] for cast in plan.casts]
    data["plan_date"] = day.plan_date
    # With no "<" in it, no user's text can end the script element that holds it.
    return json.dumps(data, separators=(",", ":"), default=str).replace("<", "\\u003c")


def _without_stamp(table: OutputTable) -> dict[str, object]:
    """The page says it once, and not in every row."""
    end = len(table.fixed_columns)
    start = end - len(STAMP_COLUMNS)
    return {"columns": table.fixed_columns[:start], "rows": [row[:start] + row[end:] for row in table.rows]}


def _steps(day: Day, charge: Charge) -> list[dict[str, str]]:
    shop = day.plant.melt_shop
    return [
        {"unit": step.unit, "start": shop.clock_time(step.start_min), "end": shop.clock_time(step.end_min)}
        for step in charge.steps
        if shop
    ]


def _asset(name: str) -> str:
    return files("platemill.report").joinpath("assets", name).read_text(encoding="utf-8")


def _base64(text: str) -> str:
    return base64.b64encode(text.encode()).decode()


def _number(value: float, decimals: int = 0) -> str:
    return f"{value:z,.{decimals}f}".replace("-", "−")
