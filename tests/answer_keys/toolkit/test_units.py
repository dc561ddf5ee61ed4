import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from answer_keys.toolkit.units import convert, is_temperature, show_unit

RUSSIAN = {
    "W/(m²·K)": "Вт/(м²·К)",
    "m²·K/W": "м²·К/Вт",
    "W/(m²·K⁴)": "Вт/(м²·К⁴)",
    "m²/s": "м²/с",
    "°C": "°C",
    "K": "К",
    "1/K": "1/К",
    "kgf/cm²": "кгс/см²",
    "mmHg": "мм рт. ст.",
    "mmH₂O": "мм вод. ст.",
    "kJ/(kg·K)": "кДж/(кг·К)",
    "l/s": "л/с",
    "kg/m³": "кг/м³",
    "Pa·s": "Па·с",
    "Ω": "Ом",
    "V": "В",
    "%": "%",
    "div": "дел.",
    "min": "мин",
    "": "",
    "parrots/fortnight": "parrots/fortnight",
}


@pytest.mark.parametrize(("english", "russian"), RUSSIAN.items())
def test_a_unit_is_shown_in_either_language(english, russian):
    for written in (english, russian):
        assert (show_unit(written, "en"), show_unit(written, "ru")) == (english, russian)


@pytest.mark.parametrize(
    "typed",
    """Вт/м2К|Вт/(м^2*°С)|Вт/м2·град|Вт/м²/К|Вт·м⁻²·К⁻¹|W m-2 K-1|W/m2K|w/(m**2*k)|Bт/(м2 K)|вт/м2к
    |ВТ/М2К|Вт/м2 оС|Вт/м20С|Вт/(м2хК)|Вт/м2.К|[Вт/(м2·град.С)]|W/(m^(2)·degC)|Вт/(К·м2)|Вт/м2℃
    |Дж/(с·м2·К)|Вт/(м2·°K)""".split("|"),  # noqa: SIM905
)
def test_spellings_of_one_unit(typed):
    assert convert(12.5, typed, "W/(m²·K)") == 12.5


@pytest.mark.parametrize(
    ("value", "source", "target", "expected"),
    [
        (1.1, "кВт", "W", 1100),
        (1.1, "КВТ", "W", 1100),
        (3, "mW", "W", 0.003),
        (3, "МВт", "W", 3e6),
        (0.07, "", "%", 7),
        (0.28, "Вт/мК", "W/(m·K)", 0.28),
        (4.19, "кДж/кгК", "J/(kg·K)", 4190),
        (1, "ккал/(м2·ч·°С)", "W/(m²·K)", 1.163),
        (1.5, "кгс/см2", "kPa", 147.09975),
        (10, "мм вод.ст.", "Pa", 98.0665),
        (10, "mmH2O", "Pa", 98.0665),
        (2, "атм", "Pa", 202650),
        (3.6, "м3/ч", "l/s", 1),
        (15, "мм2/c", "m²/s", 15e-6),
        (20, "°С", "K", 293.15),
        (20, "оС", "°F", 68),
        (212, "°F", "°C", 100),
        (20, "град", "°C", 20),
        (9, "1/°F", "1/K", 16.2),
        (5, "шт", "шт", 5),
    ],
)
def test_conversion_is_exact(value, source, target, expected):
    assert convert(value, source, target) == expected


def test_a_difference_of_temperatures_is_not_shifted():
    assert convert(20, "°C", "K", difference=True) == 20
    assert convert(9, "°F", "K", difference=True) == 5


@pytest.mark.parametrize(
    ("source", "target"),
    [
        ("мвт", "W"),
        ("мпа", "Pa"),
        ("мм", "m²"),
        ("Вт/м2", "W"),
        ("Вт/(м·К", "W/(m·K)"),
        ("дел", ""),
        ("кг", ""),
        ("попугаев", "m"),
        ("/", ""),
    ],
)
def test_what_is_doubtful_or_incompatible_is_not_converted(source, target):
    assert convert(1, source, target) is None


def test_only_a_scale_alone_is_a_temperature():
    units = ["°C", "°С", "K", "К", "°F", "1/K", "K/W", "K²", "с", "", "кг"]
    assert [unit for unit in units if is_temperature(unit)] == units[:5]


@settings(derandomize=True, deadline=None, max_examples=500)
@given(st.lists(st.sampled_from([*"()/·*^-21°мКВтсWmkg ", "Вт", "кг", "Па"])).map("".join))
def test_showing_a_unit_never_changes_its_meaning(unit):
    for lang in ("ru", "en"):
        assert convert(7.0, show_unit(unit, lang), unit) == 7
