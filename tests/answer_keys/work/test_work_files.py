"""Work files as teachers write, save and spoil them."""

import io
import os
import re
import struct
import zipfile
import zlib

import pytest
from openpyxl import Workbook
from PIL import Image

from answer_keys.toolkit.errors import Refusal
from answer_keys.work.load import load_work, parse_work
from answer_keys.work.new_work import TEMPLATE, new_work
from grader.commands.solve import solve
from tests.support.work_files import EXAMPLES, drawn_cases

WALL = """\
format = 1
id = "wall"
title = "Стенка"
[given.width]
name = "Толщина кирпичной стены"
range = [1, 9]
step = 0.25
[given.rise]
range = [10, 90]
step = 1
[step.flux]
formula = "rise / width"
"""
CHOICE = '[given.fluid]\noptions = { water = { ru = "вода", en = "water" }, oil = "oil" }\n'
TABLE = '[table.t]\ncolumns = [{ id = "x" }, { id = "y" }]\n'


@pytest.fixture
def load(tmp_path):
    def loaded(text, **files):
        (tmp_path / "wall.toml").write_bytes(text.encode() if isinstance(text, str) else text)
        for name, data in files.items():
            (tmp_path / name.replace("_", ".")).write_bytes(data)
        return load_work(tmp_path / "wall.toml")

    return loaded


@pytest.fixture
def refusal(load):
    def refused(text, **files):
        with pytest.raises(Refusal) as caught:
            load(text, **files)
        assert re.search(r"wall\.toml, line \d+", str(caught.value))
        assert re.search(r"wall\.toml, строка \d+.*: .*[а-я]{4}", caught.value.text.ru, re.DOTALL)
        return str(caught.value)

    return refused


def with_formula(formula):
    return WALL.replace('"rise / width"', f"'''{formula}'''")


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("rise / width", "rise / widht", 12, "unknown name 'widht'. Did you mean 'width'?"),
        ("rise / width", "risе / width", 12, "in Latin letters"),
        ("rise / width", "sqr(rise)", 12, "Did you mean 'sqrt'?"),
        ("rise / width", "rise(width + 1)", 12, "Write * before the bracket"),
        ("rise / width", "2 rise", 12, "write * between factors"),
        ("rise / width", "0,5 * rise", 12, "'0,5'. Write decimals with a point"),
        ("rise / width", "max(rise, 0,5)", 12, "'0,5'. Write decimals with a point"),
        ("rise / width", "if(rise > 0,5, 1, 2)", 12, "Decimals are written with a point"),
        ("rise / width", "MAX(rise; width)", 12, "Part arguments with commas"),
        ("rise / width", "rise # / width", 12, "the formula has '#'"),
        ("rise / width", "width²", 12, "d^2"),
        ("rise / width", "rise > width", 12, "a comparison where a number is needed"),
        ("rise / width", "flux + 1", 11, "cycle: flux → flux. Break it"),
        ('"rise / width"', "“rise / width”", 12, "Use straight quotes"),
        ('"rise / width"', "«rise / width»", 12, "Use straight quotes"),
        ('"rise / width"', "rise / width", 12, "Put text and formulas in straight quotes"),
        ('"Стенка"', '"Стенка', 3, "Close the quotes"),
        ('"Стенка"', r'"$\alpha$"', 3, "Remove the backslash"),
        ('"Стенка"', r'"$\beta$"', 3, "Remove the backslash"),
        ("0.25", "0,25", 7, "Write decimals with a point"),
        ("0.25", "0.25 mm", 7, "with no unit"),
        ("0.25", '"0.25"', 7, "given.width.step: write a number, with no quotes"),
        ("0.25", "25", 7, "wider than the range"),
        ("0.25", "1e-300", 7, "too large or too small"),
        ("0.25", "nan", 7, "too large or too small"),
        ("[1, 9]", "[1; 9]", 6, "commas, not semicolons"),
        ("[1, 9]", "[0,5, 9]", 6, "decimals take a point"),
        ("[1, 9]", "[−1, 9]", 6, "plain hyphen"),
        ("[1, 9]", "[9, 1]", 6, "lower end first"),
        ("formula =", "fromula =", 12, "unknown key 'fromula'. Did you mean 'formula'?"),
        ("[step.flux]", "[steps.flux]", 11, "Did you mean 'step'?"),
        ("[step.flux]", "[step.Flux]", 11, "small Latin letters"),
        ("[step.flux]", '[step."a-1"]', 11, "small Latin letters"),
        ("[step.flux]", "[step.поток]", 11, "Latin letters"),
        ("[step.flux]", "[step.flux_{i}]", 11, "placeholder in quotes"),
        ("[step.flux]", '[step."flux_{i}"]', 11, "unknown repeat 'i'"),
        ("[step.flux]", "[step.rise]", 11, "used twice"),
        ("[step.flux]", "[step.variant]", 11, "Rename it"),
        ("[given.rise]", "[given.width]", 8, "already in use"),
        ("step = 1\n", 'task = "Find it."\n', 10, "Move it above the first heading"),
        ("step = 1\n", '[truth.a]\nformula = "b"\n[truth.b]\nformula = "a"\n', 10, "a → b → a"),
        ("step = 1\n", '[given.f]\noptions = { a = "x", b = "x" }\n', 11, "its own text"),
        ('width"\n', 'width"\nask = false\nresult = true\n', 14, "can be a result"),
        ("step = 1\n", "step = 1\n[marking]\nnear_miss = 300\n", 12, "near_miss"),
        ("format = 1", "format = 2", 1, "Upgrade heatlab"),
    ],
)  # fmt: skip
def test_a_typo_is_named_with_its_line_and_remedy(refusal, old, new, line, words):
    message = refusal(WALL.replace(old, new))
    assert re.search(rf"wall\.toml, line {line}[,:]", message), message
    assert words in message


@pytest.mark.parametrize(
    ("old", "new", "russian"),
    [
        ("/ width", "/ widht", "неизвестное имя «widht». Возможно, нужно «width»?"),
        ("0.25", "-1", "строка 7, given.width.step: значение должно быть больше 0."),
        ("[1, 9]", "[0,5, 9]", "значений здесь 3, а можно не больше 2."),
        ('"Стенка"', "1", 'title: напишите текст в кавычках или в виде { ru = "…", en = "…" }.'),
        ("[step.flux]", '[marking]\nattempt = "a"\n[step.flux]', "'best', 'last' или 'first'."),
    ],
)
def test_an_error_is_explained_in_russian_too(load, old, new, russian):
    with pytest.raises(Refusal) as caught:
        load(WALL.replace(old, new))
    assert russian in caught.value.text.ru


def test_a_line_of_long_text_is_not_taken_for_a_key(refusal):
    text = with_formula("x").replace('"Стенка"', '"""\n[step.flux]\nformula = 1\n"""')
    assert "line 15, step.flux.formula" in refusal(text)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1251", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_file_saved_by_notepad_loads(load, encoding, newline):
    work = load(WALL.replace("\n", newline).encode(encoding))
    assert work.givens["width"].name.ru == "Толщина кирпичной стены"
    assert work.source == WALL.encode()


def workbook(rows):
    book, saved = Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(saved)
    return saved.getvalue()


RUSSIAN_CSV = (
    "Исходные данные;;;\r\nВариант;Width;rise;fluid\r\n1;2,5;1\xa0200;вода\r\n2;4;-30;oil\r\n"
)


@pytest.mark.parametrize(
    ("declared", "files"),
    [
        (
            'columns = ["width", "rise", "fluid"]\nrows = [[2.5, 1200, "water"], [4, -30, "oil"]]',
            {},
        ),
        ('file = "v.csv"', {"v_csv": b"width,rise,fluid\n2.5,1200,water\n4,-30,oil\n"}),
        ('file = "v.csv"', {"v_csv": RUSSIAN_CSV.encode("cp1251")}),
        ('file = "v.csv"', {"v_csv": RUSSIAN_CSV.encode("utf-8-sig")}),
        (
            'file = "v.xlsx"',
            {
                "v_xlsx": workbook(
                    [
                        ["Title"],
                        [],
                        [None, "width", "rise", "fluid"],
                        [None, 2.5, 1200, "water"],
                        [None, 4, -30, "oil"],
                    ]
                )
            },
        ),
    ],
    ids=["inline", "csv", "russian excel", "russian excel, utf-8", "xlsx"],
)
def test_variants_read_alike_from_every_source(load, declared, files):
    work = load(f"{WALL}{CHOICE}[variants]\n{declared}\n", **files)
    assert work.variants == (
        {"variant": 1, "width": 2.5, "rise": 1200, "fluid": "water"},
        {"variant": 2, "width": 4, "rise": -30, "fluid": "oil"},
    )
    assert solve(work, variant=1).key == {"flux": 480}


def test_variants_may_have_one_column(load):
    work = load(WALL + '[variants]\nfile = "v.csv"\n', v_csv=b"width\n2\n3\n")
    assert [case.given["width"] for case in drawn_cases(work, 2)] == [2, 3]


@pytest.mark.parametrize(
    ("csv", "words"),
    [
        ("widht;rise\n1;2\n", "unknown given 'widht'. Did you mean 'width'?"),
        ("width;rise\n1;2\n\n3 mm;4\n", "row 4 of v.csv has '3 mm'"),
        ("width;rise\n1;2\n3;\n5;6\n", "row 3 of v.csv has an empty cell"),
        ("width;fluid\n1;watr\n", "Did you mean 'water'?"),
        ("variant;width\n1;2\n1;3\n", "Renumber"),
        ("", "no column of givens"),
        ("width;rise\n" + "1;2\n" * 1001, "too large"),
    ],
    ids=lambda text: text[:20],
)
def test_an_error_among_the_variants_names_its_row(refusal, csv, words):
    assert words in refusal(f'{WALL}{CHOICE}[variants]\nfile = "v.csv"\n', v_csv=csv.encode())


def test_drawn_givens_keep_to_their_steps_and_conditions(load):
    cases = drawn_cases(load(WALL + '[[condition]]\nformula = "5 < flux < 20"\n'), 60)
    pairs = {(case.given["width"], case.given["rise"]) for case in cases}
    assert len(pairs) == 60
    for width, rise in pairs:
        assert width * 4 in range(4, 37) and rise in range(10, 91) and 5 < rise / width < 20


def test_a_given_with_no_source_is_placed_when_drawn_but_can_be_set(load):
    work = load(WALL + "[given.area]\n")
    with pytest.raises(Refusal, match=r"wall\.toml, line 13, given\.area: .* Give it a range"):
        drawn_cases(work, 1)
    assert drawn_cases(work, 1, settings={"area": 2.0})[0].given["area"] == 2


def test_a_stand_cannot_fill_a_choice_with_a_number(load):
    text = f'stand = "plate"\n{WALL}{CHOICE.replace("fluid", "q_1")}'
    with pytest.raises(Refusal, match="line 1, stand: this stand gives q_1"):
        drawn_cases(load(text), 1)


@pytest.mark.parametrize("source", [None, "steam", EXAMPLES / "pipe-wall.toml"], ids=str)
def test_a_new_work_is_whole_and_overwrites_nothing(tmp_path, source):
    written = new_work(tmp_path / "mine", source)
    assert load_work(written[0]).steps.keys() == load_work(source or TEMPLATE).steps.keys()
    with pytest.raises(Refusal, match="already exists"):
        new_work(written[0], source)


def test_the_template_s_commented_variants_work(load):
    text = re.sub(r"# (?=\[variants\]|columns|rows)", "", TEMPLATE.read_text("utf-8"))
    resistance = 1 / 8.7 + 0.25 / 0.7 + 1 / 23
    assert solve(load(text), variant=1).key["heat"] == pytest.approx(12 * 40 / resistance)


@pytest.mark.parametrize(
    "formula",
    [
        '__import__("os").getcwd()',
        "rise.__class__",
        "(1).__class__.__mro__",
        "[x for x in (1, 2)]",
        "(lambda: 1)()",
        'open("wall.toml")',
        'f"{rise}"',
        "(x := 1)",
        "sum(*[1, 2])",
        '"a" * 1000000000',
        "1 << 1000000000",
    ],
)
def test_python_is_not_a_formula(refusal, formula):
    assert "step.flux.formula" in refusal(with_formula(formula))


@pytest.mark.parametrize("key", ["[variants]\nfile", "[sketch]\npicture", TABLE + "file"])
def test_files_outside_the_folder_are_not_read(tmp_path, key):
    outside = tmp_path / "outside.csv"
    outside.write_text("width,rise\n1,2\n3,4\n")
    for name in (outside, "../outside.csv", r"..\outside.csv", r"C:\outside.csv", "a.csv:stream"):
        with pytest.raises(Refusal, match="outside the work's folder"):
            parse_work(f"{WALL}{key} = '{name}'\n".encode(), tmp_path / "inner" / "wall.toml")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs POSIX links and pipes")
def test_links_and_pipes_are_not_followed(tmp_path):
    folder = tmp_path / "inner"
    folder.mkdir()
    (tmp_path / "v.csv").write_text("width,rise\n1,2\n")
    (folder / "link.csv").symlink_to(tmp_path / "v.csv")
    (folder / "up").symlink_to(tmp_path)
    (folder / "loop.csv").symlink_to(folder / "loop.csv")
    os.mkfifo(folder / "pipe.csv")
    names = {"link.csv": "outside", "up/v.csv": "outside", "loop.csv": "no", "pipe.csv": "no"}
    for name, word in names.items():
        with pytest.raises(Refusal, match=f"is {word} "):
            parse_work(f'{WALL}[variants]\nfile = "{name}"\n'.encode(), folder / "wall.toml")
    with pytest.raises(Refusal, match="is not a file"):
        load_work(folder / "pipe.csv")


REPEATS = "[repeat.i]\ncount = 50\n[repeat.j]\ncount = 12\n"
LONG_SUM = f"sum({', '.join(['rise'] * 600)})"
OVERSIZED = {
    "brackets": with_formula("(" * 1500 + "1" + ")" * 1500),
    "minuses": with_formula("-" * 3900 + "1"),
    "terms": with_formula("+".join("1" * 1900)),
    "digits": with_formula("9" * 3900),
    "long integer": WALL.replace("0.25", "9" * 9000),
    "arrays": WALL + "note = " + "[" * 100_000,
    "tables": WALL + "note = " + "{ a = " * 200 + "1" + " }" * 200,
    "dotted key": WALL + "a." * 200_000 + "a = 1",
    "count": WALL + "[repeat.i]\ncount = 1000000000",
    "placeholders": WALL + REPEATS + '[repeat.k]\ncount = 50\n[given."a{i}_{j}_{k}"]',
    "fields": with_formula("{i.x}" * 900)
    + f'[repeat.i]\nitems = [{{ id = 1, x = "{"{i.x}" * 900}" }}]',
    "repeated mistakes": WALL
    + REPEATS
    + '[step."a{i}_{j}"]\nformula = "1"\n'
    + f'[[step."a{{i}}_{{j}}".mistake]]\nid = "m"\nhint = "h"\nformula = "{LONG_SUM}"\n' * 20,
    "replacement": with_formula(LONG_SUM)
    + f'[[step.flux.mistake]]\nid = "m"\nhint = "h"\nreplace.rise = "{LONG_SUM}"',
    "look-ups": with_formula("fluid.y(" * 40 + "1" + ")" * 40)
    + CHOICE
    + "".join(
        TABLE.replace(".t]", f".{t}]") + "rows = [[0, 0], [1, 1]]\n" for t in ("water", "oil")
    ),
    "nested look-ups": with_formula("t.y(" * 9 + "1" + ")" * 9) + TABLE + "rows = [[0, 0], [1, 1]]",
    "chain": WALL
    + '[step.s0]\nformula = "1"\n'
    + "".join(f'[step.s{n + 1}]\nformula = "s{n}"\n' for n in range(500)),
    "loop": WALL
    + f'[step.a]\nformula = "{LONG_SUM} + b"\n'
    + 'assume = { start = 1, closes = "a > 0" }\n'
    + f'[step.b]\nformula = "{LONG_SUM} + a"',
    "spaces": WALL + " " * 200_000 + "[" + " " * 200_000 + "x",
    "quotes": WALL + 'a."\\' * 100_000,
}


@pytest.mark.parametrize("name", OVERSIZED)
def test_an_oversized_work_is_refused(refusal, name):
    assert len(refusal(OVERSIZED[name])) < 700


def test_a_vast_range_is_drawn_from_without_being_listed(load):
    work = load(WALL.replace("[1, 9]", "[1, 1e30]").replace("0.25", "1e-30"))
    assert 1 <= drawn_cases(work, 1)[0].given["width"] <= 1e30


def test_a_tower_of_powers_is_too_large_to_work_out(load):
    with pytest.raises(Refusal, match="too large"):
        solve(load(with_formula("9^(9^9)")), {"width": 1, "rise": 1})


def png(side):
    """A true picture of one pixel, whose header claims `side` squared."""
    saved = io.BytesIO()
    Image.new("1", (1, 1)).save(saved, "PNG")
    data = saved.getvalue()
    header = b"IHDR" + struct.pack(">II", side, side) + data[24:29]
    return data[:12] + header + struct.pack(">I", zlib.crc32(header)) + data[33:]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("side", [6000, 10_000, 1_000_000])
def test_a_picture_that_unpacks_to_too_much_is_refused(refusal, side):
    assert "megapixels" in refusal(WALL + '[sketch]\npicture = "p.png"', p_png=png(side))


@pytest.mark.parametrize("data", [b"", b"<svg/>", png(1)[:40]])
def test_a_damaged_picture_is_refused(refusal, data):
    assert "not a PNG or JPEG" in refusal(WALL + '[sketch]\npicture = "p.png"', p_png=data)


def test_a_workbook_that_unpacks_to_too_much_is_refused(refusal):
    saved = io.BytesIO(workbook([["width"], [1]]))
    with zipfile.ZipFile(saved, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding.xml", b" " * 6 * 2**20)
    assert "too large" in refusal(WALL + '[variants]\nfile = "v.xlsx"', v_xlsx=saved.getvalue())
