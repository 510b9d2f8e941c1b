"""The words of order books and stock lists, in English, German, Korean and Chinese."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass

from platemill.files.options import Unit
from platemill.model.day import StockKind

_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


def fold(text: str) -> str:
    """Without letter case, and with full-width and composed forms made plain."""
    return unicodedata.normalize("NFKC", text).casefold()


def word_key(text: str) -> str:
    """What is left of a word without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", fold(text).translate(_UMLAUTS))


def _keys(words: str) -> list[str]:
    return [word_key(word) for word in words.split(",") if word]


# For each column: its usual headers; then, after a semicolon, those that count only if no usual one is there.
_SHEET = {
    "grade": "steel grade, material grade, plate grade, Güte, Stahlgüte, Stahlsorte, 강종, 钢种, 鋼種, 牌号;"
    "spec, specification, quality, steel, material, Werkstoff, Sorte, Qualität, 재질, 규격, 규격약호, 材质,"
    "材質, 钢级, 钢号",
    "thickness_mm": "thickness, thick, thk, plate thickness, gauge, Dicke, Blechdicke, Stärke, Blechstärke, 두께,"
    "판두께, 주문두께, 厚度, 板厚; t, th, gage, 厚",
    "width_mm": "width, wid, plate width, breadth, Breite, Blechbreite, 폭, 너비, 판폭, 주문폭, 宽度, 寬度, 板宽;"
    "w, b, wd, 宽, 寬",
    "length_mm": "length, len, lgth, plate length, Länge, Blechlänge, 길이, 주문길이, 长度, 長度, 板长;"
    "l, lg, 장, 长, 長",
    "quantity": "qty, order qty, order quantity, pcs, pieces, plates, no of plates, number of plates, Stück,"
    "Stückzahl, Stk, Anzahl, 매수, 주문매수, 张数, 張數, 件数, 块数, 片数;"
    "count, q, ea, Menge, Bestellmenge, 수량, 주문수량, 数量, 數量, 订货数量, 订单数量",
}
_ORDER = {
    "order_id": "order no, order number, order nr, order ref, sales order, Auftrag, Auftragsnummer, Auftragsnr,"
    "Auftrag Nr, 주문번호, 오더번호, 수주번호, 订单号, 订单编号, 訂單號, 訂單編號, 合同号, 合同编号;"
    "order, id, so, so no, po, po no, po number, Bestellnummer, Bestellnr, Bestellung, 주문, 발주번호, 订单",
    **_SHEET,
    "min_plates": "min qty, qty min, min quantity, minimum quantity, min pcs, Mindestmenge, Min Menge, Menge min,"
    "Min Stück, Stück min, 최소수량, 최소매수, 最小数量, 最少数量, 最小张数; min, minimum, 최소, 最小",
    "max_plates": "max qty, qty max, max quantity, maximum quantity, max pcs, Höchstmenge, Maximalmenge, Max Menge,"
    "Menge max, Max Stück, Stück max, 최대수량, 최대매수, 最大数量, 最多数量, 最大张数; max, maximum, 최대, 最大",
    "due_date": "due, date due, due by, delivery date, Liefertermin, Lieferdatum, Fälligkeit, Fälligkeitsdatum, 납기,"
    "납기일, 납기일자, 交货期, 交货日期, 交期, 交貨期, 交貨日期;"
    "delivery, deadline, required date, need date, ship date, Termin, fällig, 납품일, 소요일, 需求日期, 交付日期",
    "facilities": "facility, finishing, finishing facilities, Adjustage, Nachbehandlung, 후처리, 정정설비,"
    "精整, 后处理; Anlagen, 설비, 设备",
    "earliest_date": "earliest, earliest start, not before, frühester Termin, frühestens, 착수가능일, 最早日期;",
}
_STOCK = {
    "item_id": "item no, item number, stock id, stock no, plate id, plate no, slab id, slab no, Lagernummer, Lagernr,"
    "Blechnummer, Blechnr, 재고번호, 소재번호, 库存编号, 库存号, 庫存編號, 板号;"
    "item, id, Artikel, Artikelnummer, Materialnummer, 자재번호, 제품번호, 物料号, 物料编号, 编号",
    "kind": "type, item type, stock type, Art, Typ, 종류, 유형, 类型, 種類, 种类, 類型;form, product, 구분, 품종, 类别",
    **_SHEET,
}


@dataclass(frozen=True, slots=True)
class Schema:
    """The columns of one kind of table."""

    name: str
    id_column: str
    columns: tuple[str, ...]
    required: tuple[tuple[str, ...], ...]  # a table needs one column of each group
    headers: Mapping[str, tuple[str, int]]  # by word key: the column, and a rank by which the lowest wins


def _schema(name: str, words: dict[str, str], *required: tuple[str, ...]) -> Schema:
    headers = {
        key: (column, rank)
        for column, text in words.items()
        for rank, group in enumerate([column, *text.split(";")])
        for key in _keys(group)
    }
    id_column = next(iter(words))
    common = [(column,) for column in (id_column, "grade", *DIMENSIONS)]
    return Schema(name, id_column, tuple(words), (*common, *required), headers)


DIMENSIONS = ("thickness_mm", "width_mm", "length_mm")
QUANTITIES = ("quantity", "min_plates", "max_plates")
DATES = ("due_date", "earliest_date")

ORDERS = _schema("orders", _ORDER, QUANTITIES, ("due_date",))
STOCK = _schema("stock", _STOCK, ("kind",))

_KINDS: dict[StockKind, str] = {
    "plate": "plate, plates, Blech, Grobblech, 후판, 판재, 강판, 钢板, 鋼板",
    "slab": "slab, slabs, Bramme, 슬라브, 슬래브, 板坯",
    "cast_slab": "cast slab, cast slabs, Mutterbramme, Gießbramme, 주편, 铸坯, 鑄坯",
}
STOCK_KINDS = {key: kind for kind, words in _KINDS.items() for key in _keys(words)}

_UNITS: dict[Unit, str] = {
    "mm": "mm millimetres millimeters millimeter 毫米",
    "cm": "cm 厘米",
    "m": "m metres meters meter 米",
    "in": 'in inch inches " zoll 인치 英寸',
    "ft": "ft feet foot ' 英尺",
}
UNITS = {word: unit for unit, words in _UNITS.items() for word in words.split()}

PIECES = ("pcs", "pc", "pieces", "plates", "ea", "stk", "stück", "st", "매", "장", "개", "张", "張", "件", "块", "片")

TOTALS = frozenset(
    _keys(
        "total, totals, grand total, subtotal, sum, Summe, Gesamt, Gesamtsumme, Zwischensumme, 합계, 총계, 소계, 계,"
        "合计, 合計, 总计, 總計, 小计, 小計"
    )
)

_MONTHS = (
    "january jan januar jänner",
    "february feb februar",
    "march mar märz mär mrz maerz",
    "april apr",
    "may mai",
    "june jun juni",
    "july jul juli",
    "august aug",
    "september sep sept",
    "october oct oktober okt",
    "november nov",
    "december dec dezember dez",
)
MONTHS = {word: number for number, words in enumerate(_MONTHS, 1) for word in words.split()}

_WEEKDAYS = (
    "monday tuesday wednesday thursday friday saturday sunday mon tue tues wed thu thur thurs fri sat sun "
    "montag dienstag mittwoch donnerstag freitag samstag sonntag mo di mi do fr sa so "
    "월요일 화요일 수요일 목요일 금요일 토요일 일요일 화 수 목 금 토 星期一 星期二 星期三 星期四 星期五 星期六 星期日"
)
WEEKDAYS = frozenset(_WEEKDAYS.split())
