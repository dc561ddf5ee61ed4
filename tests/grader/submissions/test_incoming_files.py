"""One filled workbook, however it was saved, packed or damaged, gets the same verdicts."""

import io
import re
import unicodedata

import openpyxl
import pytest

from tests.support import spreadsheet_files
from tests.support.classes import NAMES, answers, issued, saved, workbook
from tests.support.command import heatlab_json
from tests.support.external_programs import libreoffice_convert

RUSSIAN_CSV = "csv:Text - txt - csv (StarCalc):59,34,34,1,,1049"


@pytest.fixture(scope="module")
def lesson(tmp_path_factory):
    return issued(tmp_path_factory.mktemp("incoming") / "class")


@pytest.fixture(scope="module")
def clean(lesson):
    """With a slip, a step that follows from it, a blank and a word, so that verdicts differ."""
    filled = answers(lesson, "01")
    filled |= {"k_copper": 2 * filled["k_copper"], "sigma_copper": 2 * filled["sigma_copper"]}
    filled |= {"sigma_brass": "не знаю"}
    del filled["sigma_aluminium"]
    return workbook(lesson, "01", filled)


def opened(data):
    return openpyxl.load_workbook(io.BytesIO(data))


def answer_cells(book):
    return {
        name.removeprefix("ans_"): book[sheet][place.replace("$", "").partition(":")[0]]
        for name, defined in book.defined_names.items()
        for sheet, place in defined.destinations
        if name.startswith("ans_")
    }


def changed(data, change):
    change(book := opened(data))
    return spreadsheet_files.saved(book)


def type_as_text(book):
    cells = answer_cells(book)
    cells["re"].value = f"≈ {cells['re'].value / 1e5:.6f}·10^5".replace(".", ",")
    cells["q"].value = f"q = {cells['q'].value / 1000:.6f} кВт/м²".replace(".", ",")
    cells["nu_hot"].value = f"{cells['nu_hot'].value:.6E} m2/s".replace("E-", "Е−")


def use_formulas(book):
    cells = answer_cells(book)
    cells["re"].value = "=in_w*in_length/ans_nu_hot"
    cells["k"].value = f"=1/{cells['r_total'].coordinate}"


def rearrange(book):
    book.defined_names.clear()
    book.worksheets[0].title = "Моя работа"
    book.worksheets[0]["XFD5000"] = 1
    book.create_sheet("Титул", 0)["A1"] = "Расчётная работа"


def drop_name_and_code(book):
    book.worksheets[0].delete_rows(1, 5)


def as_strict(data):
    schema = re.compile(rb"schemas.openxmlformats.org/(spread\w+|office\w+)/2006")
    parts = spreadsheet_files.unzipped(data).items()
    return spreadsheet_files.zipped(
        {n: schema.sub(rb"purl.oclc.org/ooxml/\1", part) for n, part in parts}
    )


def as_xlsb(data):
    book = openpyxl.load_workbook(io.BytesIO(data), data_only=True)
    return spreadsheet_files.xlsb(book)


def zipped_in_cp866(name, data):
    raw = name.encode("cp866")
    return spreadsheet_files.zipped({"#" * len(raw): data}).replace(b"#" * len(raw), raw)


def assert_marked_as_clean(lesson, clean, files, inbox):
    paths = [saved(inbox / name, data) for name, data in {"clean.xlsx": clean, **files}.items()]
    marked = heatlab_json("grade", lesson.folder, *paths, "--no-pdf")["submissions"]
    first, *others = (
        (s["student"], s["score"], s["flags"], {n: a["verdict"] for n, a in s["answers"].items()})
        for s in marked
    )
    assert set(first[-1].values()) == {"correct", "wrong", "carried", "blank", "unreadable"}
    assert dict(zip(files, others, strict=True)) == dict.fromkeys(files, first)


def test_typed_damaged_and_packed(lesson, clean, tmp_path):
    def nameless(copy):
        """Each differs, since the same bytes again would be known by their first sender."""
        return changed(clean, lambda book: (drop_name_and_code(book), book.create_sheet(copy)))

    surname, first_name = NAMES[0].split()
    in_moodle = f"{first_name} {surname}_123_assignsubmission_file/работа.zip"
    decomposed = unicodedata.normalize("NFD", f"Расчёт {surname} {first_name[0]}/мой.xlsx")
    files = {
        "text.xlsx": changed(clean, type_as_text),
        "formulas.xlsx": changed(clean, use_formulas),
        "rearranged.xlsx": changed(clean, rearrange),
        # openpyxl moves the cells, and leaves merged areas and defined names where they were.
        "rows.xlsx": changed(clean, lambda book: book.worksheets[0].insert_rows(13, 2)),
        "columns.xlsx": changed(clean, lambda book: book.worksheets[0].insert_cols(5)),
        "strict.xlsx": as_strict(clean),
        "binary.xlsb": as_xlsb(clean),
        f"{surname.lower()}_{first_name}.xlsx": nameless("a"),
        "windows.zip": zipped_in_cp866(f"{NAMES[0]}.xlsx", nameless("b")),
        "mac.zip": spreadsheet_files.zipped(
            {decomposed: nameless("c"), "__MACOSX/._мой.xlsx": "x"}
        ),
        "moodle.zip": spreadsheet_files.zipped(
            {in_moodle: spreadsheet_files.zipped({"1.xlsx": nameless("d")})}
        ),
        "canvas.zip": spreadsheet_files.zipped(
            {"obraztsovaanna_LATE_4021_998877_1.xlsx": nameless("e")}
        ),
    }
    assert_marked_as_clean(lesson, clean, files, tmp_path)


def test_a_word_of_the_works_title_is_not_taken_for_a_first_name(tmp_path):
    lab = issued(tmp_path / "class", "plate")
    data = changed(workbook(lab, "02"), drop_name_and_code)
    path = saved(tmp_path / "Примеров Пластина.xlsx", data)
    [marked] = heatlab_json("grade", lab.folder, path, "--no-pdf")["submissions"]
    assert (marked["student"], marked["score"]) == ("02", 100)


def test_saved_by_libreoffice(lesson, clean, tmp_path):
    source = saved(tmp_path / "source.xlsx", changed(clean, use_formulas))
    files = {}
    for target in ("xlsx", "xlsm", "xls", "ods", RUSSIAN_CSV):
        [path] = libreoffice_convert([source], target, tmp_path / "saved")
        files[path.name] = path.read_bytes()
    files["really-ods.xls"] = files["source.ods"]
    assert_marked_as_clean(lesson, clean, files, tmp_path / "inbox")
