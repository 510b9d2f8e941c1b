import csv
from dataclasses import replace
from datetime import timedelta

from platemill.model.plan import LateOrder
from platemill.report.output import write_output
from tests import builders as b


def test_the_outputs_say_which_orders_will_be_late_and_why(tmp_path):
    day = b.day([b.order("<late>"), b.order("never"), b.order("in time", due_in_days=9)])
    late = (
        LateOrder(order_id="<late>", due_date=b.TODAY, expected_date=b.TODAY + timedelta(2), limit="X", detail="Full."),
        LateOrder(order_id="never", due_date=b.TODAY, limit="UNPRODUCIBLE", detail="Too wide."),
    )
    write_output(day, replace(b.plan(day), late_orders=late), tmp_path)
    rows = csv.DictReader((tmp_path / "order_status.csv").read_text(encoding="utf-8-sig").splitlines())
    assert [(row["expected_date"], row["late_limit"], row["late_detail"]) for row in rows] == [
        ("2026-03-04", "X", "Full."),
        ("", "UNPRODUCIBLE", "Too wide."),
        ("", "", ""),
    ]
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "2 orders are expected to be late." in page and "<late>" not in page
    assert '&lt;late&gt;</a></td><td>2026-03-02</td><td>2026-03-04</td><td class="n">2</td><td>Full.' in page
    assert "<td>never</td>" in page
