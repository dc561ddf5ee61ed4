"""Bounds on what is read, far above any real submission. docs/reference/files.md lists them."""

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text

MB = 2**20

MAX_FILE_BYTES = 25 * MB
MAX_UNPACKED_BYTES = 50 * MB
MAX_XML_NODES = 3_000_000
MAX_PARTS = 2_000
MAX_SHEETS = 200
MAX_CELLS = 200_000
MAX_FORMULA_LENGTH = 8_192
MAX_FORMULAS = 20_000
MAX_FORMULA_CELLS = 2_000_000
# Past this, formulas are left out and the file is still read.
MAX_FORMULA_CHARACTERS = 1_000_000

MAX_ARCHIVE_MEMBERS = 50_000
MAX_ARCHIVE_DEPTH = 4
MAX_INNER_ARCHIVE_BYTES = 200 * MB
MAX_ARCHIVE_RATIO = 100
ARCHIVE_SPARE_BYTES = 64 * MB

MAX_SECONDS = 15
MAX_MEMORY_BYTES = 1024 * MB

_REMEDY = Text(
    ". Попросите студента прислать выданную книгу с ответами, без лишних листов и картинок.",
    ". Ask the student for the issued workbook with the answers, without extra sheets or pictures.",
)
TOO_LARGE = Text("файл больше {} МБ", "the file is larger than {} MB")
TOO_LARGE_UNPACKED = Text(
    "после распаковки книга занимает больше {} МБ", "the workbook unpacks to more than {} MB"
)
TOO_MANY_NODES = Text(
    "в разметке книги больше {} элементов", "the workbook's markup has more than {} elements"
)
TOO_MANY_FORMULAS = Text(
    "в книге больше {} формул без результата", "more than {} formulas were saved without results"
)
TOO_WIDE_FORMULAS = Text(
    "формулы без результата ссылаются более чем на {} ячеек",
    "the formulas saved without results refer to more than {} cells",
)
TOO_MANY_PARTS = Text("в книге больше {} частей", "the workbook has more than {} parts")
TOO_MANY_SHEETS = Text("в книге больше {} листов", "the workbook has more than {} sheets")
TOO_MANY_CELLS = Text(
    "в книге больше {} заполненных ячеек", "the workbook has more than {} filled cells"
)
TOO_LONG_FORMULA = Text(
    "в книге есть формула длиннее {} знаков", "a formula is longer than {} characters"
)
TOO_SLOW = Text("файл не удалось прочитать за {} с", "the file could not be read in {} s")
TOO_MUCH_MEMORY = Text(
    "для чтения файла нужно больше {} МБ памяти", "the file needs more than {} MB of memory"
)


def exceeded(cause: Text, limit: float) -> Refusal:
    """The refusal for a limit. `cause` is one of the TOO_… texts, with {} for the limit."""
    return Refusal(Text(cause.ru.format(limit), cause.en.format(limit)) + _REMEDY)
