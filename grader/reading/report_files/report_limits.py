"""Bounds on a report, and the words in which a report is refused."""

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.spreadsheets import limits as workbook_limits

PAGES = 60
# A full page of small print holds about 5,000 characters.
CHARACTERS = 300_000
TABLE_CELLS = 100_000
WORKBOOKS = 50
# A page with more lines and shapes than this is a drawing, and the rest of them are passed over.
SHAPES_PER_PAGE = 20_000

_SHORTEN = Text(
    ". Попросите студента прислать только отчёт с расчётом, без приложений и больших картинок.",
    ". Ask the student for the report and its calculation alone, "
    "without appendices or large pictures.",
)
_SAVE_AGAIN = Text(
    " Попросите студента сохранить отчёт как .docx или PDF и прислать заново.",
    " Ask the student to save the report as .docx or PDF and send it again.",
)
DAMAGED = (
    Text("отчёт повреждён или передан не целиком.", "the report is damaged or cut short.")
    + _SAVE_AGAIN
)
UNKNOWN = (
    Text("это не документ .docx, .odt или PDF.", "this is not a .docx, .odt or PDF document.")
    + _SAVE_AGAIN
)
PASSWORD = Text(
    "файл защищён паролем. Попросите студента снять пароль и прислать отчёт заново.",
    "the file is password-protected. Ask the student to remove the password and send it again.",
)
TOO_MANY_PAGES = Text("в отчёте больше {} страниц", "the report has more than {} pages")
TOO_MUCH_TEXT = Text("в отчёте больше {} знаков", "the report has more than {} characters")
TOO_MANY_CELLS = Text(
    "в таблицах отчёта больше {} ячеек", "the report's tables have more than {} cells"
)
TOO_MANY_WORKBOOKS = Text("в отчёт вложено больше {} книг", "the report embeds over {} workbooks")

_PACKAGE_LIMITS = (
    (
        workbook_limits.TOO_MANY_PARTS,
        workbook_limits.MAX_PARTS,
        Text("в отчёте больше {} частей", "the report has more than {} parts"),
    ),
    (
        workbook_limits.TOO_LARGE_UNPACKED,
        workbook_limits.MAX_UNPACKED_BYTES // workbook_limits.MB,
        Text("после распаковки отчёт больше {} МБ", "the report unpacks to more than {} MB"),
    ),
    (
        workbook_limits.TOO_MANY_NODES,
        workbook_limits.MAX_XML_NODES,
        Text(
            "в разметке отчёта больше {} элементов", "the report's markup has more than {} elements"
        ),
    ),
)
_HAS_DTD = (
    Text(
        "в отчёте есть объявление DTD, которого не пишут ни Word, ни Writer.",
        "the report has a DTD, which neither Word nor Writer writes.",
    )
    + _SAVE_AGAIN
)


def exceeded(cause: Text, limit: int) -> Refusal:
    return Refusal(Text(cause.ru.format(limit), cause.en.format(limit)) + _SHORTEN)


def reworded(refusal: Refusal) -> Refusal:
    """`Package` speaks of a workbook when it refuses. This says the same of a report."""
    for workbook_cause, limit, cause in _PACKAGE_LIMITS:
        if refusal.text == workbook_limits.exceeded(workbook_cause, limit).text:
            return exceeded(cause, limit)
    return Refusal(_HAS_DTD) if "DTD" in refusal.text.en else refusal
