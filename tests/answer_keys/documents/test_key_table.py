import io
import unicodedata
from dataclasses import replace

import pytest
from openpyxl import load_workbook

from answer_keys.documents.key_table import key_table_xlsx
from answer_keys.toolkit.markup import plain_prose
from tests.support.workbooks import WORKS, cases


def opened(class_):
    return load_workbook(io.BytesIO(key_table_xlsx(class_))).active


@pytest.mark.parametrize("work", WORKS)
def test_each_student_has_a_row_with_every_value_under_its_name(work):
    class_ = cases(work, "en")
    sheet = opened(class_)
    assert sheet.freeze_panes == "C5"
    names = [cell.value for cell in sheet[2]]
    for case, row in zip(class_, sheet.iter_rows(min_row=5, values_only=True), strict=True):
        assert row[:4] == (case.student_id, case.name, case.group or None, case.code)
        for values in (case.given, case.solution.key, case.truth):
            for name, value in values.items():
                quantity = case.work.quantities[name]
                heading = quantity.name.en + (
                    f"\n({quantity.run.label.en.lower()})" if quantity.run else ""
                )
                under = [v for h, v in zip(names, row, strict=True) if h and same(h, heading)]
                shown = quantity.show(value, "en") if isinstance(value, str) else value
                assert pytest.approx(shown) in under, name


def same(written, prose):
    def bare(text):
        return unicodedata.normalize("NFKC", text).replace("_", "").replace("^", "")

    return bare(written) == bare(plain_prose(prose))


def test_what_cannot_be_worked_out_is_blank_and_names_stay_text():
    whole = cases("intensification")[0]
    sheet = opened([whole, replace(whole, given={"fluid": "water"}, name="=1+1")])
    column = [cell.value for cell in sheet[3]].index("Re")
    assert sheet[5][column].value == pytest.approx(whole.solution.key["re"])
    assert sheet[6][column].value is None
    assert (sheet["B6"].value, sheet["B6"].data_type) == ("=1+1", "s")


def test_the_same_class_gives_the_same_bytes():
    data = key_table_xlsx(cases("intensification"))
    assert data == key_table_xlsx(cases("intensification"))
