"""Headers in other languages, of several rows, and with words that no list knows."""

from dataclasses import replace

import pytest

from platemill.files.day import examine_day
from platemill.files.findings import Findings
from platemill.files.options import ReadOptions
from tests.files.exports import DUE, EXPECTED, IDS, KG, PLATES, SHEETS, mapping, orders, table, understood
from tests.files.samples import column_of, load, refusal, warned, write_sample

BODY = table(IDS | SHEETS | {"Qty": PLATES, "kg": KG} | DUE).split("\n", 1)[1]
UNKNOWN = "Rendelés;Minőség;Vastagság;Szélesség;Hossz;Darab;Tömeg;Határidő"


def under(header):
    return header.replace(";", "\t") + "\n" + BODY


@pytest.mark.parametrize(
    "header",
    [
        "Sales Doc.;Material;Thickness;Width;Length;Order Quantity;Net weight;Req. deliv. date",
        "VBELN;Steel grade;THK_MM;WIDTH_MM;LENGTH_MM;KWMENG;NTGEW;EDATU",
        "ORDER_NUMBER;GRADE_CODE;ORD_THK;ORD_WTH;ORD_LTH;ORDERED_QUANTITY;ORD_WGT;SCHEDULE_SHIP_DATE",
        "SalesOrderNo;SteelGrade;PlateThickness;PlateWidth;PlateLength;NoOfPcs;TotalWeightKg;RequestedDeliveryDate",
        "Verkaufsbeleg;Werkstoff;Staerke;Breite;Laenge;Auftragsmenge;Nettogewicht;Wunschlieferdatum",
        "수주 No;규격약호;제품두께;제품폭;제품길이;수주매수;수주중량;요청납기",
        "销售订单号;钢牌号;订货厚度(mm);订货宽度(mm);订货长度(mm);订货件数;理论重量(kg);要求交货日期",
        "訂單號碼;材質;厚度;寬度;長度;訂購片數;重量(公斤);交貨日",
        "受注No.;規格;板厚(㎜);板幅;長さ;数量(枚);質量(㎏);希望納期",
        "ｵｰﾀﾞｰ番号;材質;厚み;巾;長;員数;重量;納入日",
        "№ заказа;Марка;Толщина листа, мм;Ширина, мм;Длина, мм;Кол-во, шт.;Масса, кг;Желаемая дата отгрузки",
        "Nº de pedido;Grado;Espesor (mm);Ancho (mm);Longitud (mm);Nº piezas;Peso (kg);Fecha entrega",
        "SİPARİŞ NO;ÇELİK KALİTESİ;KALINLIK;EN;BOY;ADET;AĞIRLIK (KG);TERMİN",
        "Siparis No;Kalite;Kalinlik (mm);Genislik (mm);Uzunluk (mm);Miktar (Adet);Agirlik;Teslim Tarihi",
        "N° commande;Nuance;Épaisseur;Largeur;Longueur;Qté;Poids;Date de livraison",
        "주문번호 Order No;강종 Grade;두께 Thickness;폭 Width;길이 Length;수량 Q'ty;중량 Weight;납기 Due",
        "Order;Grade;Thicknes;Widt.;Leng.;Quantit;Weig.;Due",
        "Order;Grade;Size (mm);;;Ordered;;Due\n;;T;W;L;pcs;kg;",
        ";;Dimensions;;;Quantity;;\nOrder;Grade;Thickness;Width;Length;Pcs;Weight;Due",
        "주문번호;강종;치수;;;주문;;납기\n;;두께;폭;길이;매수;중량;\n;;mm;mm;mm;매;kg;",
        "Order;Steel;Plate;Plate;Plate;Order;Net;Due\nNo;grade;thickness;width;length;qty;weight;date",
        "Open orders;;;;;;;\nPlant:;North;;;;;;\nOrder;Grade;T;W;L;Qty;Weight;Due\n;;(mm);(mm);(mm);(pcs);(kg);",
    ],
)
def test_every_column_is_known(tmp_path, header):
    reading = load(tmp_path, under(header))
    assert (understood(reading), column_of(reading, "order_id")) == (EXPECTED, ["A", "B", "C"])
    assert (warned(reading), reading.layouts[0].ignored) == ("", [])


@pytest.mark.parametrize(
    "columns",
    [
        {"Job": "J1 J2 J3", "Contract": "K K K", "Customer Order No": "1 2 3", "Ref": "x y z"},
        {"Delivery week": "13 13 13", "Week": "9 9 9", "Order date": "2026-01-05 2026-01-05 2026-01-05"},
        {"Amount": "6000 9000 12000", "Price/t": "900 900 900", "Days left": "23 24 25", "Priority": "2 2 2"},
        {"Norm": "EN10025 EN10025 ASTM", "Line": "PM1 PM1 PM2", "Unit": "North North South"},
        {"Size": "S M L", "Max width": "2100 2600 3100", "Slab thickness": "250 250 300"},
    ],
)
def test_other_columns_change_nothing(tmp_path, columns):
    reading = load(tmp_path, table(columns | {"Order": "A B C"} | SHEETS | {"Menge": PLATES} | DUE))
    assert [set(order.attributes) for order in reading.day.orders] == [set(columns)] * 3
    plain = tuple(replace(order, attributes={}) for order in reading.day.orders)
    assert plain == load(tmp_path, orders({"Qty": PLATES})).day.orders
    assert warned(reading) == ""


def test_an_unknown_header_of_two_words_is_not_cut_in_two(tmp_path):
    content = orders({"Qty": PLATES}).replace("Grade", "Xyz Grade")
    assert "has no column for grade (not known: 'Xyz Grade')" in refusal(tmp_path, content)


def test_a_span_tells_like_headers_apart(tmp_path):
    content = "Order;Grade;T;W;Length;;Ordered;;Open;;Due\n;;;;Min;Max;pcs;t;pcs;t;\n"
    content += "A;A36;20;2000;6000;7000;9;16.956;4;7.536;2026-03-25"
    assert understood(load(tmp_path, content)) == EXPECTED[:1]


def test_a_unit_in_a_span_is_that_of_its_sizes(tmp_path):
    content = "Order;Grade;Plate as ordered (in);;;Qty;Due\n;;T;W;L;;\nA;A36;0.5;96;240;1;2026-03-25"
    assert understood(load(tmp_path, content)) == [("A36", 12.7, 2439, 6096, 1, 1)]


def test_two_dates_that_may_be_due_are_both_named(tmp_path):
    dates = {"Requested delivery date": DUE["Due"], "Confirmed delivery date": "2026-04-01 2026-04-01 2026-04-01"}
    content = table(IDS | SHEETS | {"Qty": PLATES} | dates)
    assert "could be 'Requested delivery date' or 'Confirmed delivery date'" in refusal(tmp_path, content)
    reading = load(tmp_path, content, ignore=("confirmed delivery date",))
    assert (str(reading.day.orders[0].due_date), reading.warnings) == ("2026-03-25", ())


def test_a_missing_column_is_given_by_an_option_or_the_mapping(tmp_path):
    content = table(IDS | SHEETS | {"Qty": PLATES})
    assert "--fill due_date=" in refusal(tmp_path, content)
    by_mapping = mapping(tmp_path, "orders: {fill: {due_date: 2026-03-20}}")
    for options in ({"fill": {"due_date": "2026-03-20"}}, {"mapping": by_mapping}):
        assert set(map(str, column_of(load(tmp_path, content, **options), "due_date"))) == {"2026-03-20"}
    assert "'--fill due_date', value 'soon': is not a date" in refusal(tmp_path, content, fill={"due_date": "soon"})
    assert "did you mean 'due_date'?" in refusal(tmp_path, content, fill={"duedate": "2026-03-20"})


def test_a_fill_does_not_replace_a_column(tmp_path):
    reading = load(tmp_path, orders({"Qty": PLATES}), fill={"grade": "X70"})
    assert understood(reading) == EXPECTED
    assert "and not from --fill" in reading.layouts[0].assumptions[0]


@pytest.mark.parametrize("order", [range(8), [7, 5, 4, 1, 6, 2, 0, 3]])
def test_unknown_headers_get_a_proposal_and_no_day(tmp_path, order):
    content = under(UNKNOWN).replace("\nA\t", "\nR-1\t").replace("\nB\t", "\nR-2\t").replace("\nC\t", "\nR-3\t")
    rows = [line.split("\t") for line in content.splitlines()]
    write_sample(tmp_path, "Lemezek\n" + "\n".join("\t".join(row[place] for place in order) for row in rows))
    findings = Findings()
    assert examine_day(tmp_path, ReadOptions(), findings) is None
    columns = ["order_id", "grade", "thickness_mm", "width_mm", "length_mm", "quantity", "weight", "due_date"]
    proposal = {use.header: use.proposed for use in findings.layouts[0].columns}
    assert proposal == dict(zip(UNKNOWN.split(";"), columns, strict=True))
