"""A day without its ranges must be a fair rival: every order can still be completed."""

from dataclasses import replace

from benchmarks.ranges import without_ranges
from benchmarks.runs import EXAMPLES
from platemill.files.day import read_day


def test_an_order_keeps_the_shortest_length_that_can_complete_it():
    day = read_day(EXAMPLES / "small")
    by_count = replace(day.orders[0], thickness_mm=20, width_mm=2500, length_mm=8000, max_length_mm=12000)
    by_weight = replace(by_count, order_id="W", min_plates=0, max_plates=0, min_t=7.85, max_t=8)  # two plates of 10 m
    fixed = without_ranges(replace(day, orders=(by_count, by_weight)))
    assert [(order.length_mm, order.longest_mm) for order in fixed.orders] == [(8000, 8000), (10000, 10000)]
