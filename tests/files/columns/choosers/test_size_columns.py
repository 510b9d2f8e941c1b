"""Sizes: in columns of their own or in one cell, and with units in a column."""

import pytest

from tests.files.exports import DUE, EXPECTED, IDS, KG, PLATES, SHEETS, TONNES, table, understood
from tests.files.samples import load, refusal, warned

GRADE = {"Grade": SHEETS["Grade"]}
T, W, L = (SHEETS[name] for name in ("Thickness", "Width", "Length"))


def sized(columns):
    return table(IDS | columns | {"Pcs": PLATES} | DUE)


def joined(pattern):
    rows = zip(*(cells.split() for cells in SHEETS.values()), strict=True)
    return "|".join(pattern.format(g=g, t=t, w=w, l=n) for g, t, w, n in rows)


@pytest.mark.parametrize(
    "columns",
    [
        GRADE | {"Size": joined("{t} X {w} X {l}")},
        GRADE | {"Dimensions (mm)": joined("{t}×{w}×{l}mm")},
        GRADE | {"Abmessung": joined("{l} x {w} x {t},00")},
        GRADE | {"Size": joined("{w}x{l}x{t}")},
        GRADE | {"Size": joined("{t}x{l}x{w}")},
        GRADE | {"Size (L x W x T)": joined("{l}x{w}x{t}")},
        GRADE | {"TxWxL": joined("{t}x{w}x{l}")},
        GRADE | {"规格(厚*宽*长)": joined("{t}*{w}*{l}")},
        {"재질": SHEETS["Grade"], "규격": joined("{t}T*{w}W*{l}L")},
        GRADE | {"寸法": joined("ｔ{t}×{w}×{l}")},
        GRADE | {"Méret": joined("{t}x{w}x{l}")},
        GRADE | {"Profile": joined("PL {t}x{w}"), "Length": L},
        GRADE | {"Thk": T, "Size": joined("{w} x {l}")},
        {"Номенклатура": joined("Лист {t}х{w}х{l} {g} ГОСТ 19903-2015")},
        {"Material": "100234 100235 100236", "Description": joined("PLATE {g} {t}X{w}X{l}")},
        GRADE | {"T": "t20 T=10 PL30", "W": W, "L": "6000L 8000L 10m"},
        GRADE | {"T": T, "W": W, "L": L, "t": TONNES},
        GRADE | {"t": TONNES, "T": T, "W": W, "L": L},
        GRADE | {"Nominal thickness": T, "W": W, "L": L, "t": TONNES},
        GRADE | {"Vastagság": T, "W": W, "L": L, "t": TONNES},
        GRADE | {"Vastagság": T, "W": W, "L": L, "kg": KG},
        GRADE | {"Size": joined("{t}x{w}x{l}"), "t": TONNES},
        GRADE | {"T": T, "W": W, "Min length": L, "Max length": "7000 9000 11000"},
        GRADE | {"T": "20 1 30", "W": "2000 250 3000", "L": "6000 800 10000", "Dim. unit": "mm cm mm"},
        GRADE | {"T": T, "W": W, "L": "6 8 10", "UoM": "m m m"},
        {"Material": "100234 100235 100236", "Spec": SHEETS["Grade"], "T": T, "W": W, "L": L},
    ],
    ids=lambda columns: ", ".join(columns),
)
def test_the_sizes_are_understood_with_no_alarm(tmp_path, columns):
    reading = load(tmp_path, sized(columns))
    assert (understood(reading), warned(reading)) == (EXPECTED, "")


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ('1/2" x 96" x 240"', (12.7, 2439, 6096)),
        ("PL 1 1/4 x 8'-0 x 20'-6\"", (31.75, 2439, 6249)),
        ("0.5 x 96 x 240 in", (12.7, 2439, 6096)),
        ('A36 3/8"x96"x240"', (9.525, 2439, 6096)),
        ("12,5x2.000x12.000", (12.5, 2000, 12000)),
    ],
)
def test_each_size_in_a_cell_is_read_as_in_a_column(tmp_path, cell, expected):
    reading = load(tmp_path, f"Order\tGrade\tSize\tPcs\tDue\nA\tA36\t{cell}\t1\t2026-03-25")
    assert understood(reading)[0][1:4] == expected


def test_tonnes_do_not_pass_for_a_missing_thickness(tmp_path):
    content = sized(GRADE | {"W": W, "L": L, "t": TONNES})
    assert "has no column for thickness_mm" in refusal(tmp_path, content)


def test_a_cell_with_too_few_sizes_is_named_once(tmp_path):
    (message,) = refusal(tmp_path, sized(GRADE | {"Size": "20x2000x6000 10x2500 30x3000x10000"})).splitlines()
    assert "row 3, column 'Size', value '10x2500'" in message
