"""Published cutting instances, in the three file formats that they come in."""

import csv
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from benchmarks.process import BenchmarkError

BARS, SHEETS, ONE_SHEET = "stock-1d", "sheets-2d", "one-sheet-2d"


class Item(NamedTuple):
    length: int
    width: int
    copies: int


@dataclass(frozen=True, slots=True)
class Instance:
    """Cut all items from the fewest sheets, or the most area from one. Items do not turn. A bar is 1 wide."""

    family: str
    name: str
    length: int
    width: int
    items: tuple[Item, ...]


def read_optima(folder: Path) -> dict[Path, int]:
    """Each instance's file, with its published optimum."""
    path = folder / "optima.csv"
    try:
        return {folder / row["instance"]: int(row["optimum"]) for row in _rows(path)}
    except (OSError, KeyError, ValueError) as error:
        raise BenchmarkError(f"{path}: expected the columns instance and optimum ({error})") from None


def read_instance(path: Path) -> Instance:
    """The name of the file's folder says its format."""
    readers, family = {BARS: _bars, SHEETS: _sheets, ONE_SHEET: _one_sheet}, path.parent.name
    if family not in readers:
        raise BenchmarkError(f"{path}: put it in one of the folders {', '.join(readers)}")
    try:
        length, width, items = readers[family](path)
    except (OSError, KeyError, ValueError) as error:
        raise BenchmarkError(f"{path}: not readable as a {family} instance ({error})") from None
    if not all(0 < item.length <= length and 0 < item.width <= width and item.copies > 0 for item in items):
        raise BenchmarkError(f"{path}: every item needs a copy or more, and a size that fits {length} × {width}")
    return Instance(family, path.stem.removesuffix("_items"), length, width, tuple(items))


def _bars(path: Path) -> tuple[int, int, list[Item]]:
    """BPPLIB's cutting-stock form: the number of items, the bar's length, then each item's length and copies."""
    (count,), (length,), *rows = _numbers(path.read_text().splitlines())
    return length, 1, _all_of(count, [Item(size, 1, copies) for size, copies in rows])


def _sheets(path: Path) -> tuple[int, int, list[Item]]:
    """2DCPackGen's form: a legend closed by stars, a 1, the sheet, the number of items, then the items."""
    _, (length, width), (count,), *rows = _numbers(path.read_text().rpartition("*")[2].splitlines())
    return length, width, _all_of(count, [Item(along, across, copies) for along, across, copies in rows])


def _one_sheet(path: Path) -> tuple[int, int, list[Item]]:
    """PackingSolver's form: NAME_items.csv beside NAME_bins.csv. Its WIDTH is our length."""
    (sheet,) = _rows(path.with_name(path.name.removesuffix("items.csv") + "bins.csv"))
    items = []
    for row in _rows(path):
        item = Item(int(row["WIDTH"]), int(row["HEIGHT"]), int(row.get("COPIES", 1)))
        if "PROFIT" in row and float(row["PROFIT"]) != item.length * item.width:
            raise ValueError("a profit is not its item's area, and a day values plates by weight")
        items.append(item)
    return int(sheet["WIDTH"]), int(sheet["HEIGHT"]), items


def _all_of(count: int, items: list[Item]) -> list[Item]:
    if len(items) != count:
        raise ValueError(f"it announces {count} items and lists {len(items)}")
    return items


def _numbers(lines: Iterable[str]) -> list[list[int]]:
    return [[int(word) for word in line.split()] for line in lines if line.strip()]


def _rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines(), restval=""))
