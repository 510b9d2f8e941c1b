from platemill.console.rendering import TEMPLATES


def test_a_refusal_is_a_sentence_without_the_code_of_its_rule():
    said = TEMPLATES.filters["sentence"]("charge 6061A-H2: it is on CC1, which is down from 12:00 to 14:00 (rule T4)")
    assert said == "Charge 6061A-H2: it is on CC1, which is down from 12:00 to 14:00."
