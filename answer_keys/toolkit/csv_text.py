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
from answer_keys.toolkit.text_folding import without_invisible_marks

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

# UTF-32 comes first: its little-endian byte-order mark starts with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_CODE_PAGES = ("cp1251", "cp866", "koi8-r", "mac-cyrillic")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_MAX_SHARE_OF_CONTROLS = 0.05  # random bytes have twice as many
_NON_ASCII_RUN = re.compile(r"[A-Za-z]?[^\x00-\x7f]+[A-Za-z]?")
_CONSONANT = "[бвгджзйклмнпрстфхцчшщ]"
_UNPRONOUNCEABLE = re.compile(rf"\b[йыъь]\w|{_CONSONANT}{{4}}|{_CONSONANT}й|[аеиоуыэюя][ыъь]", re.I)
_LETTERS_BY_FREQUENCY = "оаеинвртлскмдупяьгбчйзыхшжюцфэщёъ"
# Scores are rough log-probabilities. These are of the non-ASCII characters in Russian text.
_CHARACTER_SCORES = (
    dict.fromkeys("іїєґў", -7.0)
    | dict.fromkeys("№°«»–—·’“”…±µ\xa0", -5.0)
    | {letter: -2.3 - 0.12 * rank for rank, letter in enumerate(_LETTERS_BY_FREQUENCY)}
)
_OTHER_CHARACTER_SCORE = -12.0
_ODD_PAIR_SCORE = -7.0
_MIN_MEAN_SCORE = -5.6
_MAX_IGNORED_LEAD = math.log(5)
_MIN_DECISIVE_LEAD = math.log(500)

_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t]*(?:\r\n?|\n|$)', re.IGNORECASE)
_QUOTED_CELL = re.compile(r'(?<![^,;\t\r\n]) ?"(?:[^"]|"")*+"(?![^,;\t\r\n])')


def decode_text(data: bytes) -> str:
    """The text in `data`, without a byte-order mark. It is refused if the encoding is in doubt."""
    encoding = _encoding_by_byte_order_mark(data) or _detect_utf16(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = None
    # A DOS editor ends a file with Ctrl-Z.
    if _is_binary((data.decode("latin-1") if text is None else text).rstrip("\x1a")):
        raise Refusal(_NOT_TEXT)
    if text is None:
        if encoding or data.startswith(b"%PDF"):
            raise Refusal(_UNKNOWN_ENCODING if encoding else _NOT_TEXT)
        text = _decode_code_page(data)
    return text.lstrip("\ufeff").rstrip("\x1a")


def _is_binary(text: str) -> bool:
    """Pasted text may bring a few control characters along, but never a NUL."""
    sample = text[:65536]
    return "\0" in text or len(_CONTROL.findall(sample)) > _MAX_SHARE_OF_CONTROLS * len(sample)


def _encoding_by_byte_order_mark(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _BYTE_ORDER_MARKS if data.startswith(mark)), None)


def _detect_utf16(data: bytes) -> str | None:
    """Every second byte of Latin, Greek or Cyrillic text in UTF-16 is below 5."""
    for high_bytes, encoding in ((data[1:4096:2], "utf-16-le"), (data[:4096:2], "utf-16-be")):
        if sum(byte < 5 for byte in high_bytes) > 0.7 * len(high_bytes):
            return encoding
    return None


def _decode_code_page(data: bytes) -> str:
    """Decode with the Cyrillic code page of maximum likelihood, preferring Windows-1251.

    Another page is taken only if it makes the text over 500 times as likely, and a lead of up to 5
    times is ignored. The data is refused if the lead lies between these, if the result does not
    look like Russian, or if a part of it is UTF-8.
    """
    sample = data[:65536]
    beyond_ascii = sum(byte > 127 for byte in sample)
    utf8_runs = len(re.findall(rb"(?:[\xd0\xd1][\x80-\xbf]){3}", sample))
    scores = {page: _log_likelihood(sample.decode(page, "replace")) for page in _CODE_PAGES}
    best = max(scores, key=scores.__getitem__)
    lead = scores[best] - scores["cp1251"]
    page = best if lead > _MIN_DECISIVE_LEAD else "cp1251"
    text = data.decode(page, "replace")
    doubtful = (
        _MAX_IGNORED_LEAD < lead <= _MIN_DECISIVE_LEAD
        or scores[page] < _MIN_MEAN_SCORE * beyond_ascii
    )
    if utf8_runs or doubtful or "\ufffd" in text:
        raise Refusal(_UNKNOWN_ENCODING)
    return text


def _log_likelihood(text: str) -> float:
    """How much `text` looks like Russian: the sum of its characters' scores, with penalties.

    The penalties are for unpronounceable sequences, for Latin and Cyrillic letters side by side,
    and for a capital letter after a small one.
    """
    total = _ODD_PAIR_SCORE / 2 * len(_UNPRONOUNCEABLE.findall(text))
    for run in _NON_ASCII_RUN.findall(text):
        total += sum(
            _CHARACTER_SCORES.get(c.lower(), _OTHER_CHARACTER_SCORE) for c in run if not c.isascii()
        )
        for left, right in pairwise(run):
            two_scripts = left.isalpha() and right.isalpha() and left.isascii() != right.isascii()
            if two_scripts or (left.islower() and right.isupper()):
                total += _ODD_PAIR_SCORE
    return total


def find_delimiter(text: str) -> str:
    """The delimiter of a CSV text. Tabs and semicolons are preferred if enough lines have them.

    Commas come last, because they also occur in decimal numbers and in names.
    """
    if declared := _SEP_LINE.match(text):
        return declared[1]
    lines = [line for line in _QUOTED_CELL.sub("x", text[:65536]).splitlines() if line.strip()]
    commas = Counter(line.count(",") for line in lines)
    with_commas = len(lines) - commas[0]
    # Commas win if the header has no other delimiter, and every line has as many as the header.
    if len(commas) == 1 and re.search(r",\S", lines[0]) and not re.search(r"[;\t]", lines[0]):
        return ","
    for delimiter in "\t;":
        found = sum(delimiter in line.rstrip() for line in lines)
        with_semicolons = sum(";" in line for line in lines) if delimiter == "\t" else 0
        if found and found >= with_semicolons and 2 * found >= with_commas:
            return delimiter
    return ","


def read_rows(text: str) -> TextRows:
    """The trimmed cells of delimited text, as typed but for invisible marks.

    Row `i` is row `i + 1` of a spreadsheet: titles stay, and an empty line or a `sep=` line is an
    empty row. Rows differ in length, since empty cells at the end are dropped.
    """
    return [_trimmed(cells) for cells, _ in read_records(without_invisible_marks(text))]


def read_records(text: str) -> Iterator[tuple[list[str], str]]:
    """Each row's untrimmed cells, with the exact text that they were read from."""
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
    """Whether `data` starts like a zip or an OLE file, the two containers of workbooks."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def _trimmed(cells: list[str]) -> list[str]:
    row = [cell.strip() for cell in cells]
    while row and not row[-1]:
        row.pop()
    return row
