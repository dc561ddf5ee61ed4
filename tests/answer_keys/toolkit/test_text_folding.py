"""The tables of look-alike characters, against Unicode's own data."""

import unicodedata

from answer_keys.toolkit.text_folding import (
    CYRILLIC_TO_LATIN,
    SPACES,
    fold_case,
    to_subscript,
    to_superscript,
    visible_text,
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


def characters_of(*categories):
    return [each for each in map(chr, range(0x110000)) if unicodedata.category(each) in categories]


def test_every_format_character_and_control_is_invisible_but_for_tabs_and_line_breaks():
    assert without_invisible_marks("".join(characters_of("Cf", "Cc"))) == "\t\n\v\f\r\x85"


def test_invisible_characters_of_other_categories_are_removed_too():
    names = ["COMBINING GRAPHEME JOINER", "HANGUL FILLER", "HALFWIDTH HANGUL FILLER"]
    names += ["KHMER VOWEL INHERENT AQ", "MONGOLIAN FREE VARIATION SELECTOR ONE"]
    names += [f"VARIATION SELECTOR-{number}" for number in range(1, 257)]
    assert without_invisible_marks("".join(map(unicodedata.lookup, names))) == ""


def test_every_kind_of_space_is_one_gap():
    assert {*SPACES, " "} == set(characters_of("Zs"))
    for space in (*characters_of("Zs", "Zl", "Zp"), unicodedata.lookup("BRAILLE PATTERN BLANK")):
        assert visible_text(f"{space}1{space}{space}200{space}") == "1 200"


def test_what_can_be_seen_stays():
    text = "Йод α₁ t\u0304 и\u0306 10⁻⁶ °C № 😀"
    assert without_invisible_marks(text) == text
