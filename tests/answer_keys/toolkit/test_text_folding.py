"""The tables of look-alike characters, against Unicode's own data."""

import unicodedata

from answer_keys.toolkit.text_folding import (
    CYRILLIC_TO_LATIN,
    fold_case,
    to_subscript,
    to_superscript,
    without_invisible_marks,
)


def test_look_alikes_lead_from_cyrillic_to_latin():
    for cyrillic, latin in CYRILLIC_TO_LATIN.items():
        assert unicodedata.name(cyrillic).startswith("CYRILLIC")
        assert unicodedata.name(latin).startswith("LATIN")
        assert cyrillic.isupper() == latin.isupper()


def test_raised_and_lowered_digits_keep_their_values():
    for convert in (to_superscript, to_subscript):
        assert [unicodedata.digit(each) for each in convert("0123456789")] == list(range(10))
    assert (to_superscript("−6"), to_subscript("12")) == ("⁻⁶", "₁₂")


def test_case_yo_and_invisible_marks_are_folded_away():
    assert fold_case("ЁЛКИН Пётр") == "елкин петр"
    assert without_invisible_marks("\u202d52,9\u202c\n") == "52,9\n"
