from pathlib import Path

import pytest

from benchmarks.instances import Instance, Item, read_instance, read_optima
from benchmarks.process import BenchmarkError


def written(folder: Path, name: str, text: str) -> Path:
    path = folder / name
    path.parent.mkdir(exist_ok=True)
    path.write_text(text)
    return path


def test_bars(tmp_path: Path) -> None:
    path = written(tmp_path, "stock-1d/two.txt", "2\r\n10\r\n6\t1\r\n4\t3\r\n\r\n")
    assert read_instance(path) == Instance("stock-1d", "two", 10, 1, (Item(6, 1, 1), Item(4, 1, 3)))


def test_sheets_skip_their_legend(tmp_path: Path) -> None:
    path = written(tmp_path, "sheets-2d/B2", "***2D***\nfile: 7\n*****\n1\n30 20\n2\n15 20 2\n7 5 4\n")
    assert read_instance(path) == Instance("sheets-2d", "B2", 30, 20, (Item(15, 20, 2), Item(7, 5, 4)))


def test_one_sheet_comes_in_two_files(tmp_path: Path) -> None:
    written(tmp_path, "one-sheet-2d/x_bins.csv", "ID,WIDTH,HEIGHT\n0,9,7\n")
    path = written(tmp_path, "one-sheet-2d/x_items.csv", "ID,WIDTH,HEIGHT,PROFIT,COPIES\n0,4,3,12,5\n")
    assert read_instance(path) == Instance("one-sheet-2d", "x", 9, 7, (Item(4, 3, 5),))


@pytest.mark.parametrize(
    ("name", "text", "complaint"),
    [
        ("stock-1d/short.txt", "3\n10\n6 1\n", "announces 3 items and lists 1"),
        ("stock-1d/long.txt", "1\n10\n11 1\n", "fits 10 × 1"),
        ("sheets-2d/empty", "", "not readable as a sheets-2d instance"),
        ("one-sheet-2d/x_items.csv", "WIDTH,HEIGHT,PROFIT\n4,3,13\n", "not its item's area"),
        ("boxes/one", "1\n", "put it in one of the folders"),
    ],
)
def test_a_file_that_would_pose_another_problem_is_refused(
    tmp_path: Path, name: str, text: str, complaint: str
) -> None:
    written(tmp_path, "one-sheet-2d/x_bins.csv", "WIDTH,HEIGHT\n9,7\n")
    with pytest.raises(BenchmarkError, match=complaint):
        read_instance(written(tmp_path, name, text))


def test_optima_name_their_files(tmp_path: Path) -> None:
    written(tmp_path, "optima.csv", "instance,optimum\nstock-1d/two.txt,2\n")
    assert read_optima(tmp_path) == {tmp_path / "stock-1d/two.txt": 2}
