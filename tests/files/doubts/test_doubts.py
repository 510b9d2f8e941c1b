"""Where the cells speak against the plain reading, a question stops it, and each answer ends the question."""

import random
from dataclasses import replace

import pytest

from platemill import api
from platemill.files.errors import InputError
from tests.files.exports import DUE, IDS, PLATES, SHEETS, orders, stock_from, table
from tests.files.samples import load, warned, write_sample

SLABS = {"Slab thickness": "220 250 220", "Slab width": "1800 1900 1600", "Slab length": "3200 3000 2900"}
PRODUCTS = {f"Product {name.lower()}": SHEETS[name] for name in ("Thickness", "Width", "Length")}
NAMED = {"Plate No": "P Q R"} | SHEETS
GROUPS = {
    "Grade": "A36 A36 A36 A36 A36",
    "Size": "20x2000x6000 20x2000x6000 20x2000x6000 10x2500x8000 10x2500x8000",
}


def question_of(read, folder, content, **options):
    with pytest.raises(InputError) as caught:
        read(folder, content, **options)
    (question,) = caught.value.questions
    assert question.rows and all(len(cells) == len(question.headers) for _, cells in question.rows)
    return question


def plates(reading):
    return [(order.thickness_mm, order.min_plates) for order in reading.day.orders]


def items(reading):
    return [(item.thickness_mm, item.length_mm) for item in reading.day.stock]


@pytest.mark.parametrize(
    ("content", "column", "first", "last"),
    [
        (orders({"Qty": "2 7 1", "Készlet": "2 1 2", "Összes": PLATES}), "Összes", [4, 7, 2], [2, 7, 1]),
        (orders({"Qty": "9 7 5", "Szállított": "5 0 3", "Hátralék": PLATES}), "Hátralék", [4, 7, 2], [9, 7, 5]),
        (orders({"Qty": "9 7 5", "Delivery Qty": "5 0 3"}), "Delivery Qty", [4, 7, 2], [9, 7, 5]),
        (orders({"Qty": "9 7 5", "To ship": "1 0 2", "Shipped": "5 0 3"}), "To ship", [1, 2], [4, 7, 2]),
        (orders({"Qty": PLATES, "To ship": "0 0 0"}), "To ship", [], [4, 7, 2]),
        (orders({"Qty": PLATES, "Hold reason": "kein|kein|Credit"}), "Hold reason", [4, 7], []),
        (orders({"Qty": PLATES, "Status": "Open Z9 Open"}), "Status", [4, 7, 2], [4, 2]),
        (
            orders({"Order No": "1001 71 1002", "Beleg": "Auftrag Retoure Auftrag", "Qty": PLATES}),
            "Beleg",
            [4, 2],
            [4, 7, 2],
        ),
    ],
)
def test_a_doubt_of_the_orders_quantities(tmp_path, content, column, first, last):
    question = question_of(load, tmp_path, content)
    assert question.column == column
    for choice, wanted in ((question.choices[0], first), (question.choices[-1], last)):
        assert [count for _, count in plates(load(tmp_path, content, answers=(choice,)))] == wanted


@pytest.mark.parametrize(
    "columns",
    [
        IDS | {"Grade": SHEETS["Grade"]} | SLABS | PRODUCTS,
        IDS | {"Grade": SHEETS["Grade"]} | SLABS | {"Késztermék": "20x2000x6000 10x2500x8000 30x3000x10000"},
        IDS | SHEETS | {"Grade": "B1 B1 K2", "Acél": SHEETS["Grade"]},
    ],
)
def test_a_doubt_of_the_plates(tmp_path, columns):
    content = table(columns | DUE | {"Qty": PLATES})
    question = question_of(load, tmp_path, content)
    reading = load(tmp_path, content, answers=question.choices[:1])
    assert plates(reading) == [(20, 4), (10, 7), (30, 2)]
    assert [order.grade for order in reading.day.orders] == SHEETS["Grade"].split()
    assert load(tmp_path, content, answers=question.choices[-1:]).day != reading.day


def test_a_pipe_among_the_plates_and_a_new_kind_on_the_next_day(tmp_path):
    columns = IDS | DUE | {"Grade": "A36 A36 A36", "Length": SHEETS["Length"], "Qty": PLATES}
    today = table(columns | {"Profile": "PL20*2000 CHS508*12.5 PL30*3000"})
    answers = question_of(load, tmp_path, today).choices[:1]
    assert plates(load(tmp_path, today, answers=answers)) == [(20, 4), (30, 2)]
    tomorrow = table(columns | {"Profile": "PL20*2000 CHS219*8 RO300*10"})
    question = question_of(load, tmp_path, tomorrow, answers=answers)
    assert question.value == "RO300*10"
    assert plates(load(tmp_path, tomorrow, answers=(*answers, question.choices[1]))) == [(20, 4)]


LEDGER = {"Nyitó": "9.42 3.14 0", "Be": "3.77 0 14.13", "Ki": "9.42 3.14 7.07", "Záró": "3.77||7.06"}
EACH = [(20, 6000), (10, 8000), (30, 10000)]


@pytest.mark.parametrize(
    ("columns", "first", "last"),
    [
        (SHEETS | LEDGER, [(20, 6000), (20, 6000), (30, 10000)], EACH),
        (SHEETS | {"Darab": "2 1 1"}, [(20, 6000), *EACH], EACH),
        (NAMED | {"Remaining length": "4300 8000 10000"}, [(20, 4300), *EACH[1:]], EACH),
        (NAMED | {"Auftrag/Pos.": "|4711-10|"}, [EACH[0], EACH[2]], EACH),
        (NAMED | {"Rendelés": "|SO-1234|"}, [EACH[0], EACH[2]], EACH),
        (NAMED | {"Zakázka": "|SO-1234/10|"}, [EACH[0], EACH[2]], EACH),
        (GROUPS | {"Heat": "|H1|H2||H3", "Pcs": "2 1 1 1 1"}, [EACH[0]] * 2 + [EACH[1]], [EACH[0]] * 4 + [EACH[1]] * 2),
        (
            GROUPS | {"Lot": "H1 H2 Összesen H3 Összesen", "Pcs": "1 1 2 1 1"},
            [EACH[0]] * 2 + [EACH[1]],
            [EACH[0]] * 4 + [EACH[1]] * 2,
        ),
    ],
)
def test_a_doubt_of_the_stock(tmp_path, columns, first, last):
    folder = write_sample(tmp_path, orders({"Order No": "SO-1234 B C", "Qty": PLATES}), table(columns))
    question = question_of(lambda folder, _: api.examine(folder), folder, "")
    assert items(api.examine(folder, answers=question.choices[:1])) == first
    assert items(api.examine(folder, answers=question.choices[-1:])) == last


def test_what_the_arithmetic_settles_is_not_asked(tmp_path):
    subtotals = stock_from(tmp_path, table(GROUPS | {"Heat": "H1 H2 Total H3 Total", "Pcs": "1 1 2 1 1"}))
    assert (items(subtotals), subtotals.warnings) == ([EACH[0]] * 2 + [EACH[1]], ())
    pivot = {"Grade": "A36 A36 A36", "Size": "20x2000x6000|20x2000x6000|20x2000x6000 Total", "Heat": "H1|H2|"}
    assert items(stock_from(tmp_path, table(pivot | {"Pcs": "1 1 2"}))) == [EACH[0]] * 2
    for closing in ("Qty", "Closing balance"):
        ledger = {"Nyitó": "5 2 0", "Be": "2 0 2", "Ki": "6 2 1", closing: "1||1"}
        assert items(stock_from(tmp_path, table(SHEETS | ledger))) == [EACH[0], EACH[2]]
    statuses = {"Status": "To Deliver and Bill|To Deliver|To Bill", "Qty": "9 7 5", "Qty to Deliver": "4 7 0"}
    assert plates(load(tmp_path, orders(statuses))) == [(20, 4), (10, 7)]


@pytest.mark.parametrize(
    ("columns", "named"),
    [
        ({"Qty": PLATES, "Assembly Qty": "8 1 3"}, "'Assembly Qty'"),
        ({"Qty": PLATES, "Order type": "OR RE OR"}, "'Order type'"),
        ({"Qty": "9 7 5", "Open Qty": "3 7 2", "Shipped": "5 0 3"}, "'Open Qty'"),
        ({"Order No": "1001 600012 1002", "Qty": PLATES, "SaTy": "OR RE OR"}, "'SaTy'"),
        ({"Qty": PLATES, "Maradék": "3000 8000 5000"}, "'Maradék'"),
        ({"Qty": "9 7 5", "Toimitettu": "5 0 3"}, "'Toimitettu'"),
        ({"Qty": "9 7 5", "Geleverd": "5||3"}, "'Geleverd'"),
        ({"Qty": PLATES, "Cut length": "3000 4000 5000"}, "'Cut length'"),
    ],
)
def test_a_weaker_doubt_is_a_warning_that_names_the_column(tmp_path, columns, named):
    assert f"column {named}" in warned(load(tmp_path, orders(columns)))


@pytest.mark.parametrize(
    "column", [{"Vekt": "5700 1590 14100"}, {"Tilaus": "|SO-1301-10|"}, {"Purchase order no": "|45001|"}], ids=" ".join
)
def test_a_weaker_doubt_of_the_stock(tmp_path, column):
    folder = write_sample(tmp_path, orders({"Order No": "SO-1234 B C", "Qty": PLATES}), table(NAMED | column))
    reading = api.examine(folder)
    assert items(reading) == EACH
    assert [warning.column for warning in reading.warnings] == list(column)


@pytest.mark.parametrize(
    "columns",
    [
        {"Ala": "12 20 30", "Yhteensä": "48 140 60"},
        {"Metri": "6 8 10", "Yhteensä": "24 56 20"},
        {"Holes each": "8 12 16", "Holes": "32 84 32"},
        {"Version": "0 2 1"},
    ],
    ids=" ".join,
)
def test_what_one_plate_has_is_no_part_of_its_count(tmp_path, columns):
    reading = load(tmp_path, orders({"Qty": PLATES} | columns))
    assert (plates(reading), reading.warnings) == ([(20, 4), (10, 7), (30, 2)], ())


@pytest.mark.parametrize("header", ["Days in stock", "Stock location", "Stock value"])
def test_the_word_for_stock_does_not_make_a_count_of_a_single_plate(tmp_path, header):
    reading = stock_from(tmp_path, table(NAMED | {header: "12 40 3"}))
    assert (items(reading), reading.warnings) == (EACH, ())
    assert repr(header) in warned(stock_from(tmp_path, table(SHEETS | {header: "12 40 3"})))


def test_an_empty_count_among_others_is_warned_of(tmp_path):
    assert "row 3, column 'Qty': is empty" in warned(stock_from(tmp_path, table(SHEETS | {"Qty": "2||1"})))


@pytest.mark.parametrize("seed", range(20))
def test_a_clean_export_with_many_other_columns_raises_no_doubt(tmp_path, seed):
    chance = random.Random(seed)
    rows = range(chance.choice([2, 3, 5, 30]))
    counts = [chance.randint(1, 9) for _ in rows]
    prices = [chance.randint(700, 990) for _ in rows]
    usual = {
        "Order No": [4700 + row for row in rows],
        "Grade": ["A36"] * len(rows),
        "Thickness": [chance.choice([20, 25]) for _ in rows],
        "Width": [2000] * len(rows),
        "Length": [6000] * len(rows),
        "Qty": counts,
        "Due": ["2026-03-25"] * len(rows),
    }
    others = {
        "Customer": [chance.choice(["Alpha", "Beta"]) for _ in rows],
        "Customer No": [chance.randint(1, 9) for _ in rows],
        "Price": prices,
        "Amount": [count * price for count, price in zip(counts, prices, strict=True)],
        "Area (m2)": [12 * count for count in counts],
        "Slab thickness": [250] * len(rows),
        "Slab width": [1800] * len(rows),
        "Slab length": [3000] * len(rows),
        "Total length": [6000 * count for count in counts],
        "Product type": [chance.choice(["Ship", "Boiler"]) for _ in rows],
        "Order date": ["2026-02-01"] * len(rows),
        "Remark": [chance.choice(["", "by rail"]) for _ in rows],
    }
    columns = usual | dict(chance.sample(sorted(others.items()), 8))
    reading = load(tmp_path, table({name: "|".join(map(str, cells)) for name, cells in columns.items()}))
    assert ([count for _, count in plates(reading)], reading.warnings) == (counts, ())


def test_an_answer_that_makes_no_sense_is_refused(tmp_path):
    content = orders({"Qty": PLATES, "Status": "Open Z9 Open"})
    choice = question_of(load, tmp_path, content).choices[0]
    with pytest.raises(InputError, match="unknown key 'kept'"):
        load(tmp_path, content, answers=(replace(choice, mapping={"kept": ["Z9"]}),))
