"""Text and CSV as people save them: in any usual encoding, with any usual delimiter."""

import codecs
import csv
import io
import math
import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.i18n import Text

TextRows = list[list[str]]

_NOT_TEXT = Text(
    "это не текст и не таблица. Сохраните данные как .xlsx или «CSV UTF-8».",
    'this is neither text nor a table. Save the data as .xlsx or "CSV UTF-8".',
)
_UNKNOWN_ENCODING = Text(
    "не удалось определить кодировку. Сохраните файл в UTF-8 (в Excel — «CSV UTF-8»).",
    'the encoding cannot be told. Save the file as UTF-8 ("CSV UTF-8" in Excel).',
)
_BAD_QUOTE = Text(
    "в строке {line} не закрыта кавычка или слишком длинная ячейка. Исправьте эту строку.",
    "line {line} has an unclosed quote or an overlong cell. Correct that line.",
)

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_CODE_PAGES = ("cp1251", "cp866", "koi8-r", "mac-cyrillic")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_FOREIGN_RUN = re.compile(r"[A-Za-z]?[^\x00-\x7f]+[A-Za-z]?")
_CONSONANT = "[бвгджзйклмнпрстфхцчшщ]"
_UNSAYABLE = re.compile(rf"\b[йыъь]\w|{_CONSONANT}{{4}}|{_CONSONANT}й|[аеиоуыэюя][ыъь]", re.I)
_BY_FREQUENCY = "оаеинвртлскмдупяьгбчйзыхшжюцфэщёъ"
# Rough log-probabilities of what Russian text holds beyond ASCII.
_LIKELIHOOD = (
    dict.fromkeys("іїєґў", -7.0)
    | dict.fromkeys("№°«»–—·’“”…±µ\xa0", -5.0)
    | {letter: -2.3 - 0.12 * rank for rank, letter in enumerate(_BY_FREQUENCY)}
)
_UNLIKELY = -12.0
_ODD_PAIR = -7.0
_PLAUSIBLE = -5.6
_SLIGHT_LEAD = math.log(5)
_CLEAR_LEAD = math.log(500)

_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t]*(?:\r\n?|\n|$)', re.IGNORECASE)
_QUOTED_CELL = re.compile(r'(?<![^,;\t\r\n]) ?"(?:[^"]|"")*+"(?![^,;\t\r\n])')


def decode_text(data: bytes) -> str:
    """The text in `data`, without a byte-order mark. Refuses rather than garble it."""
    encoding = _marked_encoding(data) or _unmarked_utf16(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = None
    # A DOS editor ends a file with Ctrl-Z.
    if _CONTROL.search((data.decode("latin-1") if text is None else text).rstrip("\x1a")):
        raise Refusal(_NOT_TEXT)
    if text is None:
        if encoding or data.startswith(b"%PDF"):
            raise Refusal(_UNKNOWN_ENCODING if encoding else _NOT_TEXT)
        text = _from_code_page(data)
    return text.lstrip("\ufeff").rstrip("\x1a")


def _marked_encoding(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)


def _unmarked_utf16(data: bytes) -> str | None:
    """Every second byte of Latin, Greek or Cyrillic text in UTF-16 is below 5."""
    for high_bytes, encoding in ((data[1:4096:2], "utf-16-le"), (data[:4096:2], "utf-16-be")):
        if sum(byte < 5 for byte in high_bytes) > 0.7 * len(high_bytes):
            return encoding
    return None


def _from_code_page(data: bytes) -> str:
    """Windows-1251, unless another Cyrillic code page reads far more like Russian."""
    sample = data[:65536]
    beyond_ascii = sum(byte > 127 for byte in sample)
    in_utf8 = len(re.findall(rb"(?:[\xd0\xd1][\x80-\xbf]){3}", sample))
    scores = {page: _likelihood(sample.decode(page, "replace")) for page in _CODE_PAGES}
    best = max(scores, key=scores.__getitem__)
    lead = scores[best] - scores["cp1251"]
    page = best if lead > _CLEAR_LEAD else "cp1251"
    text = data.decode(page, "replace")
    doubtful = _SLIGHT_LEAD < lead <= _CLEAR_LEAD or scores[page] < _PLAUSIBLE * beyond_ascii
    if in_utf8 or doubtful or "\ufffd" in text:
        raise Refusal(_UNKNOWN_ENCODING)
    return text


def _likelihood(text: str) -> float:
    total = _ODD_PAIR / 2 * len(_UNSAYABLE.findall(text))
    for run in _FOREIGN_RUN.findall(text):
        total += sum(_LIKELIHOOD.get(c.lower(), _UNLIKELY) for c in run if not c.isascii())
        for left, right in pairwise(run):
            two_scripts = left.isalpha() and right.isalpha() and left.isascii() != right.isascii()
            if two_scripts or (left.islower() and right.isupper()):
                total += _ODD_PAIR
    return total


def find_delimiter(text: str) -> str:
    """Tabs or semicolons where most lines have them, for commas may be decimal or in names."""
    if declared := _SEP_LINE.match(text):
        return declared[1]
    lines = [line for line in _QUOTED_CELL.sub("x", text[:65536]).splitlines() if line.strip()]
    commas = Counter(line.count(",") for line in lines)
    with_commas = len(lines) - commas[0]
    # A header parted by commas alone, over rows as wide as itself.
    if len(commas) == 1 and re.search(r",\S", lines[0]) and not re.search(r"[;\t]", lines[0]):
        return ","
    for delimiter in "\t;":
        found = sum(delimiter in line.rstrip() for line in lines)
        rivals = sum(";" in line for line in lines) if delimiter == "\t" else 0
        if found and found >= rivals and 2 * found >= with_commas:
            return delimiter
    return ","


def read_rows(text: str) -> TextRows:
    """The trimmed cells of delimited text, as typed.

    Row `i` is row `i + 1` of a spreadsheet: titles stay, and an empty line or a `sep=` line is an
    empty row. Rows differ in length, since empty cells at the end are dropped.
    """
    return [_trimmed(cells) for cells, _ in read_records(text)]


def read_records(text: str) -> Iterator[tuple[list[str], str]]:
    """Each row's untrimmed cells, with the very text that they were read from."""
    delimiter = find_delimiter(text)
    lines = list(io.StringIO(text, newline=""))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " ")
    start = 0
    try:
        for cells in reader:
            own_lines = lines[start : reader.line_num]
            if any("\n" in cell or "\r" in cell for cell in cells):
                # A stray quote would swallow the lines below it.
                list(csv.reader(own_lines, reader.dialect, strict=True))
            yield [] if start == 0 and _SEP_LINE.match(text) else cells, "".join(own_lines)
            start = reader.line_num
    except csv.Error as error:
        raise Refusal(_BAD_QUOTE.format(line=start + 1)) from error


def is_workbook(data: bytes) -> bool:
    """Whether `data` starts as a zip or an OLE file does: every kind of workbook is one."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def _trimmed(cells: list[str]) -> list[str]:
    row = [cell.strip() for cell in cells]
    while row and not row[-1]:
        row.pop()
    return row
