"""What each mill rolls, in bands of widths: rules S3 and S6, with the allowances of P2 and S2.

A mill's table and the table of allowances are both read by their first matching row. For one kind of plate, the two
come down to a list of *bands*: ranges of mother-plate widths, each with one range of lengths and one allowance.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from platemill.model.day import Day
from platemill.model.plan import MotherPlate
from platemill.model.plant import Cutting, Mill, PlateLimit
from platemill.rules.arrays import ArrayTable, Flags, Floats, Ints, from_rows
from platemill.rules.geometry.allowances import ANY_WIDTH_MM, NO_ALLOWANCE, Allowance, allowance_bands
from platemill.rules.geometry.rolling import Route
from platemill.rules.geometry.tables.orders import Kind, kinds_of
from platemill.rules.per_day import once_per_day


class Band(NamedTuple):
    min_width_mm: int
    max_width_mm: int
    min_length_mm: int
    max_length_mm: int
    allowance: Allowance

    def holds(self, plate: MotherPlate) -> bool:
        is_of_width = self.min_width_mm <= plate.width_mm <= self.max_width_mm
        return is_of_width and self.min_length_mm <= plate.length_mm <= self.max_length_mm


_ANY_SIZE = Band(1, ANY_WIDTH_MM, 1, ANY_WIDTH_MM, NO_ALLOWANCE)
_NO_SIZE = Band(ANY_WIDTH_MM + 1, ANY_WIDTH_MM, 1, 0, NO_ALLOWANCE)


def bands_of(cutting: Cutting, route: Route, kind: Kind) -> Iterator[Band]:
    """From the narrowest. A row of the mill's table holds for the widths that no earlier row covers."""
    covered_mm = 0
    for row in _rows_of(route):
        if kind.thickness_mm <= row.max_thickness_mm and row.max_width_mm > covered_mm:
            for narrowest_mm, widest_mm, allowance in allowance_bands(cutting, *kind):
                narrowest_mm = max(narrowest_mm, covered_mm + 1)
                widest_mm = min(widest_mm, row.max_width_mm)
                if narrowest_mm <= widest_mm:
                    narrowest_mm = max(narrowest_mm, route.mill.min_plate_width_mm)  # which may leave it empty
                    yield Band(narrowest_mm, widest_mm, max(1, row.min_length_mm), row.max_length_mm, allowance)
            covered_mm = row.max_width_mm


@dataclass(frozen=True)
class Bands(ArrayTable):
    """Many a `Band`, each with the kind of plate that it is for."""

    kind: Ints
    min_width_mm: Ints
    max_width_mm: Ints
    min_length_mm: Ints
    max_length_mm: Ints
    trims_mm: Ints
    crops_mm: Ints
    thickness_mm: Floats
    rolled_mm: Floats  # the thickness with its adder

    def between(self, narrowest_mm: Ints, widest_mm: Ints) -> "Bands":
        """From [kind, band] to [kind, range], for these ranges of widths. None may span the end of a band."""
        band = (self.max_width_mm[:, None, :] < widest_mm[:, None]).sum(axis=2)
        found = self[np.arange(len(self))[:, None], band]
        return replace(
            found,
            min_width_mm=np.maximum(found.min_width_mm, narrowest_mm),
            max_width_mm=np.minimum(found.max_width_mm, widest_mm),
        )


class BandTable:
    """The bands of every kind of the day, on every way to a sheet.

    Routes to one mill differ only in the rows of its table that hold for them, so many have one *page* of this table.
    Stock plates have the last page, which takes any size and has no allowance.
    """

    def __init__(self, day: Day) -> None:
        kinds = kinds_of(day)
        self.conditions = {name: number for number, name in enumerate(sorted({kind.condition for kind in kinds}))}
        self.condition: Ints = np.array([self.conditions[kind.condition] for kind in kinds], np.int64)  # of each kind
        self.thickness_mm: Floats = np.array([kind.thickness_mm for kind in kinds], float)

        routes = {(route.mill.id, _rows_of(route)): route for route in _unlike_routes(day)}
        self._pages = {key: page for page, key in enumerate(routes)}
        self._known_pages: dict[tuple[str, str, float], int] = {}
        self.stock_page = len(routes)
        rolls = [[route.rolls(kind.condition) for kind in kinds] for route in routes.values()]
        self.takes: Flags = np.array([*rolls, [True] * len(kinds)], bool)  # [page, kind]: by its condition (S6)
        pages = [
            [list(bands_of(day.plant.cutting, route, kind)) if route.rolls(kind.condition) else [] for kind in kinds]
            for route in routes.values()
        ]
        self.bands = _padded([*pages, [[_ANY_SIZE]] * len(kinds)], kinds)  # [page, kind, band]

        # For each page but the last, the most that its rows allow at any thickness.
        tables = [rows for _, rows in routes]
        self.widest_mm = [max((row.max_width_mm for row in rows), default=0) for rows in tables]
        self.largest_mm2 = [max((row.max_width_mm * row.max_length_mm for row in rows), default=0) for rows in tables]

    def page(self, route: Route) -> int:
        key = route.mill.id, route.caster, route.thickness_mm
        if key not in self._known_pages:
            self._known_pages[key] = self._pages[route.mill.id, _rows_of(route)]
        return self._known_pages[key]

    def of(self, route: Route, kinds: Ints | None = None) -> Bands:
        """The route's bands as [kind, band], for the kinds with these numbers or else for all."""
        return self.bands[self.page(route), np.arange(len(self.thickness_mm)) if kinds is None else kinds]


@once_per_day
def band_table(day: Day) -> BandTable:
    return BandTable(day)


def band_ends_mm(day: Day, mill: Mill) -> list[int]:
    """Every width at which a band of the mill can end, for any route and any kind, from the narrowest."""
    ends_mm = {row.max_width_mm for row in mill.plate_limits}
    widest_mm = max(ends_mm, default=0)
    for kind in kinds_of(day):
        ends_mm.update(band.max_width_mm for band in allowance_bands(day.plant.cutting, *kind))
    return sorted(end_mm for end_mm in ends_mm if end_mm <= widest_mm)


def least_crops_mm(cutting: Cutting) -> int:
    """The least that any mother plate loses at its two ends."""
    crops_mm = (row.end_crop_mm for row in cutting.allowances if row.end_crop_mm is not None)
    return 2 * min([cutting.end_crop_mm, *crops_mm])


def thickest_mm(route: Route) -> float:
    """The thickest plate for which the mill's table has a row."""
    return max((row.max_thickness_mm for row in _rows_of(route)), default=0)


def min_cover_mm(cutting: Cutting, width_mm: Ints | Floats, rolled_mm: Floats, thickness_mm: Floats | float) -> Floats:
    """The area that pieces must cover for each millimetre of a mother plate's length (S5). The adder counts as loss."""
    return cutting.min_yield * width_mm * (rolled_mm / thickness_mm)


def _rows_of(route: Route) -> tuple[PlateLimit, ...]:
    return tuple(filter(route.is_held_to, route.mill.plate_limits))


def _unlike_routes(day: Day) -> Iterator[Route]:
    """A route for each caster and slab thickness that a mill's rows name, and for those that they do not."""
    for mill in day.plant.mills:
        casters = dict.fromkeys(caster for row in mill.plate_limits for caster in row.casters)
        thicknesses_mm = dict.fromkeys(each for row in mill.plate_limits for each in row.slab_thicknesses_mm)
        for caster, thickness_mm in product(["", *casters], [-1.0, *thicknesses_mm]):
            yield Route(mill, thickness_mm, 0, caster)


def _padded(pages: Sequence[Sequence[list[Band]]], kinds: Sequence[Kind]) -> Bands:
    """Each list ends with bands that hold nothing and are wider than all, so every search by width ends in one."""
    size = 1 + max((len(bands) for page in pages for bands in page), default=0)
    rows = [
        {
            **band._asdict(),
            "kind": number,
            "trims_mm": band.allowance.trims_mm,
            "crops_mm": band.allowance.crops_mm,
            "thickness_mm": kind.thickness_mm,
            "rolled_mm": kind.thickness_mm + band.allowance.thickness_adder_mm,
        }
        for page in pages
        for number, (kind, bands) in enumerate(zip(kinds, page, strict=True))
        for band in bands + [_NO_SIZE] * (size - len(bands))
    ]
    return from_rows(Bands, rows)[np.arange(len(rows)).reshape(len(pages), len(kinds), size)]
