"""An ordinary file gives the same orders as a clean one."""

import pytest

from tests.files.samples import CLEAN, HEADER, ORDERS, ROWS, book, column_of, load, refusal, warned

GERMAN = (
    "Offene Aufträge;;;;;;;\r\n;;;;;;;\r\n"
    "Auftrag;Güte;Dicke [mm];Breite;Länge in mm;Stück;Liefertermin;Adjustage\r\n"
    "007;a36;13,75;2.500;12.000;2;04.03.2026;ut, norm\r\n"
    "B-2;AH36;9,525;2.439;6.096;1.200;25.03.2026;-\r\n"
    "Summe;;;;;1.202;;\r\n"
)
BODY = "007,A36,13.75,2500,12000,2,{},UT|NORM\nB-2,AH36,9.525,2439,6096,1200,{},\n"
KOREAN = "주문번호,강종,두께(T),폭(mm),길이,수량(매),납기,후처리\n" + BODY.format("2026. 3. 4.", "2026년 3월 25일")
CHINESE = "订单号,钢种,厚度（毫米）,宽度mm,长度,数量(张),交货期,精整\n" + BODY.format("2026年3月4日", "2026/3/25")
ENGLISH = "Order #,Spec,T (mm),W,L,Qty,Due,Finishing\n" + BODY.format("3/4/2026", "3/25/26")

ORDINARY = {
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "old line ends": CLEAN.replace("\n", "\r"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "padding": CLEAN.replace(",", " ,\xa0 "),
    "padded quotes": CLEAN.replace("007", ' "007" '),
    "guarded zeros": CLEAN.replace("007", '="007"'),
    "upper case": CLEAN.upper(),
    "title, blanks, totals": f"Order book, week 10\n\n{HEADER}\n{ROWS[0]}\n,,,\n{ROWS[1]}\nTotal:,,,,,1202,1202,,\n",
    "header again, ruled": f"{HEADER}\n---,---\n{ROWS[0]}\n{HEADER}\n{ROWS[1]}\n",
    "units row": f"{HEADER}\n,,mm,mm,[mm],,,,\n" + "\n".join(ROWS),
    "columns reversed": "\n".join(",".join(reversed(line.split(","))) for line in CLEAN.splitlines()),
    "extra columns": f'No.,{HEADER},Remark,Qty (t)\n1,{ROWS[0]},"two\nlines",6.5\n2,{ROWS[1]},,1334\n',
    "german in cp1252": GERMAN.encode("cp1252"),
    "korean in cp949": KOREAN.encode("cp949"),
    "chinese in gbk": CHINESE.encode("gbk"),
    "english": ENGLISH,
}


@pytest.mark.parametrize("name", ORDINARY)
def test_an_ordinary_file_reads_as_the_clean_one(tmp_path, name):
    reading = load(tmp_path, ORDINARY[name], own_columns="leave-out")
    assert reading.day.orders == ORDERS
    assert reading.notes == ()


def test_a_clean_file_gives_no_warning(tmp_path):
    assert load(tmp_path, CLEAN).warnings == ()


def test_a_header_with_no_rows_is_an_empty_book(tmp_path):
    assert load(tmp_path, HEADER).day.orders == ()


@pytest.mark.parametrize(
    ("name", "code_page"),
    [("Größe-1", "cp1252"), ("현대중공업-1", "cp949"), ("宝钢订单-1", "gbk"), ("造船所の注文-1", "cp932")],
)
def test_a_code_page_that_no_header_proves_is_warned_of(tmp_path, name, code_page):
    content = CLEAN.replace("007", name).encode(code_page)
    guessed, told = load(tmp_path, content), load(tmp_path, content, encoding=code_page)
    assert guessed.day.orders[0].order_id == told.day.orders[0].order_id == name
    assert "--encoding" in warned(guessed)
    assert told.warnings == ()


def test_a_stray_byte_does_not_garble_a_utf8_file(tmp_path):
    content = CLEAN.replace("007", "Größe-Süd").encode().replace(b"B-2", b"B\xeb")
    assert "line 3: is not valid utf-8" in refusal(tmp_path, content)


def test_an_order_called_total_is_an_order(tmp_path):
    assert column_of(load(tmp_path, CLEAN.replace("B-2", "Total")), "order_id") == ["007", "Total"]


def test_a_footer_is_left_with_a_warning(tmp_path):
    reading = load(tmp_path, CLEAN + ",,,,,1202,1202,,\nPrinted on 2 March\n")
    assert reading.day.orders == ORDERS
    assert [(warning.row, "footer" in warning.message) for warning in reading.warnings] == [(4, True), (5, True)]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("", "is empty"),
        ("\n".join(ROWS), "has no header row"),
        (CLEAN.replace("due_date", "When"), "row 1: has no column for due_date (not known: 'When')"),
        (book("Qty", "3", header="Qty (boxes)"), "has no column for quantity"),
        (ENGLISH.replace("Finishing", "Delivery date"), "due_date could be 'Due' or 'Delivery date'"),
        (f'{HEADER},Remark\n{ROWS[0]},"open\n{ROWS[1]},\n', "row 2: has a quote that is never closed"),
        (CLEAN.replace("13.75", "13,75"), "row 2, value 'UT|NORM': has more cells than the header"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "old .xls workbook"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "is not a text file"),
    ],
)
def test_a_file_that_cannot_be_used_says_why(tmp_path, content, expected):
    assert expected in refusal(tmp_path, content)


def test_a_misspelt_optional_column_is_warned_of(tmp_path):
    assert "if it is facilities" in warned(load(tmp_path, CLEAN.replace("facilities", "facilites")))


def test_a_mapping_names_any_header_and_unit(tmp_path):
    mapping = tmp_path / "mapping.yaml"
    mapping.write_text(
        "orders:\n  columns: {order_id: Ref, width_mm: Cross, due_date: Promised}\n"
        "  units: {width_mm: m}\n  date_order: dmy\n"
    )
    content = "order_id,ref,Grade,T,Cross,L,Qty,Due,Promised\nx,R1,A36,20,2.5,6000,3,2030-01-01,04/03/2026\n"
    (order,) = load(tmp_path, content, mapping=mapping).day.orders
    assert (order.order_id, order.width_mm, str(order.due_date)) == ("R1", 2500, "2026-03-04")
    assert "has no column 'Cross', which the mapping names" in refusal(
        tmp_path, content.replace("Cross", "Across"), mapping=mapping
    )


def test_a_mapping_written_the_wrong_way_round_is_refused(tmp_path):
    mapping = tmp_path / "mapping.json"
    mapping.write_text('{"orders": {"columns": {"Ref": "order_id"}}}')
    assert "go before the colon" in refusal(tmp_path, CLEAN, mapping=mapping)
