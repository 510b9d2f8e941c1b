import pytest

from platemill.files.decoding.text import possible_texts
from tests.files.samples import CLEAN, load, warned

NAMES = {
    "cp1252": ["Düsseldorf", "Logroño", "Liège", "Ø20", "45°", "20×30", "Conceição"],
    "cp1250": ["Wrocław", "Dąbrowa Górnicza", "Žďár"],
    "cp1254": ["İskenderun", "Karabük Çarşı", "Boğaz"],
    "cp1251": ["Череповец", "ЭСТАКАДА", "Ст3пс", "цистерна"],
    "koi8_r": ["Череповец", "Эстакада", "цистерна"],
    "cp866": ["Череповец", "ЭСТАКАДА", "цистерна"],
    "cp949": ["거제조선소", "당진", "압력용기"],
    "gbk": ["武汉重工", "桥梁钢", "天津港"],
    "cp950": ["基隆造船廠", "台中港務"],
    "cp932": ["長崎造船所", "ボイラー", "ﾎﾞｲﾗｰ"],
    "euc_jp": ["ボイラー", "長崎の橋"],
}


@pytest.mark.parametrize(("code_page", "name"), [(page, name) for page, names in NAMES.items() for name in names])
def test_one_name_is_enough_to_tell_the_code_page(code_page, name):
    text = CLEAN.replace("007", name)
    assert next(possible_texts(text.encode(code_page)))[1] == text


@pytest.mark.parametrize("code_page", NAMES)
def test_a_guess_is_warned_of(tmp_path, code_page):
    reading = load(tmp_path, CLEAN.replace("007", NAMES[code_page][0]).encode(code_page))
    assert reading.day.orders[0].order_id == NAMES[code_page][0]
    assert "--encoding" in warned(reading)
