"""Only `rules/geometry` and the checker read the plant's physics. The algorithms take it from them."""

import ast
import sys
from dataclasses import fields, replace
from pathlib import Path

import platemill.planning
import platemill.rules
from platemill.bound.relaxation import upper_bound
from platemill.model.day import Order
from platemill.model.plant import AllowanceRow, Cutting, Mill, PlateLimit, SlabLimit
from platemill.rules.diagnosis.producible import blocks_by_mill
from tests import builders as b
from tests.solvers import planned

ROOTS = [Path(package.__file__).parents[1] for package in (platemill.rules, platemill.planning)]
HOME = ("rules/geometry/", "rules/checker/")
ALGORITHMS = "bound cast_slab inventory master mother_plate patterns planning rules/diagnosis sequencing width"


def names(record):
    return {field.name for field in fields(record)}


# The cutting line's limits on a layout. They are the data of a packing problem, so its algorithms read them.
LAYOUT_LIMITS = {"kerf_mm", "max_plates", "max_orders", "max_width_spread_mm", "max_abreast", "min_yield"}
LAYOUT_LIMITS |= {"min_surplus_length_mm", "max_surplus_length_mm", "min_surplus_width_mm"}

# All else is watched, and so is any field that is added.
GEOMETRY = {
    Mill: names(Mill) - {"id", "target_t", "capacity_t"},
    Cutting: names(Cutting) - LAYOUT_LIMITS,
    AllowanceRow: names(AllowanceRow),
    PlateLimit: names(PlateLimit),
    SlabLimit: {"max_thickness_mm"},  # it chooses the row, which is then the answer to what a mill takes
    Order: {"coupon_mm"},
}


def in_project(path):
    return next((path.relative_to(root).as_posix() for root in ROOTS if path.is_relative_to(root)), None)


def watched(record, name, reads):
    slot = getattr(record, name)

    def read(self):
        reads.add((sys._getframe(1).f_code.co_filename, record, name))
        return slot.__get__(self)

    return property(read, slot.__set__)


def test_no_other_code_reads_a_geometry_field_in_a_run(monkeypatch):
    days = [b.with_mill_features(b.random_day(seed), seed) for seed in (44, 9)]
    too_wide = b.order("WIDE", width_mm=9000, grade=days[1].orders[0].grade)
    plant = replace(days[1].plant, cutting=replace(days[1].plant.cutting, min_yield=0.8))
    days[1] = replace(days[1], plant=plant, orders=(*days[1].orders[:12], too_wide))
    reads = set()
    for record, own in GEOMETRY.items():
        for name in own:
            monkeypatch.setattr(record, name, watched(record, name, reads))
    assert planned(days[0]).casts
    planned(days[1])
    upper_bound(days[1], work=0.05)
    assert blocks_by_mill(days[1], too_wide)

    readers = {(in_project(Path(file)), name) for file, _, name in reads}
    assert {(file, name) for file, name in readers if file and not file.startswith(HOME)} == set()
    assert {(record, name) for _, record, name in reads} == {(r, name) for r, own in GEOMETRY.items() for name in own}


def test_no_algorithm_names_a_geometry_field():
    """This finds the lines that no run reaches. It cannot judge the names that other records have too."""
    own_names = (GEOMETRY[Mill] | GEOMETRY[Cutting] | GEOMETRY[Order]) - {"edge_trim_mm", "end_crop_mm"}
    files = [file for root in ROOTS for folder in ALGORITHMS.split() for file in (root / folder).rglob("*.py")]
    assert len(files) > 100
    named = {
        (in_project(file), node.attr)
        for file in files
        for node in ast.walk(ast.parse(file.read_text()))
        if isinstance(node, ast.Attribute) and node.attr in own_names
    }
    assert named == set()
