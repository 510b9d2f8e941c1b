"""Which files in a folder are the day's."""

from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from platemill.files.errors import InputError, Problem, either
from platemill.files.findings import Findings
from platemill.files.options import ReadOptions

_TABLES = (
    ".csv",
    ".tsv",
    ".txt",
    ".prn",
    ".xlsx",
    ".xlsm",
    ".xls",
    ".ods",
    ".fods",
    ".xml",
    ".html",
    ".htm",
    ".mhtml",
    ".mht",
)
_SUFFIXES = {"plant": (".json", ".yaml", ".yml"), "orders": _TABLES, "stock": _TABLES}


@dataclass(frozen=True, slots=True)
class DayFiles:
    plant: Path | None
    orders: Path | None
    stock: Path | None


def find_files(folder: Path | None, options: ReadOptions, findings: Findings) -> DayFiles:
    """The files that the options name, and the rest from the folder."""
    entries = _list(folder) if folder else []

    def find(name: str) -> Path | None:
        found = [path for path in entries if path.stem.lower() == name and path.suffix.lower() in _SUFFIXES[name]]
        if len(found) == 1:
            return found[0]
        if found:
            findings.errors.append(
                f"{folder}: the {name} could be {either(p.name for p in found)}; choose with --{name}"
            )
        elif name != "stock" and folder:
            names = either(name + suffix for suffix in _SUFFIXES[name])
            findings.errors.append(f"{folder}: has no {names}; add one, or name the file with --{name}")
        elif name != "stock":
            findings.errors.append(f"No {name} file is named; give a day's folder, or --{name}")
        elif near := [path for path in entries if path.name.lower().startswith(("stock", "inventory"))]:
            message = "is not read, so the day has no stock; if this is the stock, name it with --stock"
            findings.warnings.append(Problem(file=str(near[0]), message=message))
        return None

    return DayFiles(options.plant or find("plant"), options.orders or find("orders"), options.stock or find("stock"))


def example_files() -> dict[str, bytes]:
    """The small synthetic day that ships in the package, by file name."""
    folder = files("platemill.files") / "example_day"
    return {name: (folder / name).read_bytes() for name in ("plant.json", "orders.csv", "stock.csv")}


def _list(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except NotADirectoryError as error:
        raise InputError(
            f"{folder}: is a file; give the day's folder, or name files with --orders and --plant"
        ) from error
    except OSError as error:
        fix = "check the path, or write a day to start from with `platemill example`"
        raise InputError(f"{folder}: cannot be read ({error.strerror}); {fix}") from error
