"""A work's property tables, variants and picture, from its own rows or from files beside it."""

import io
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import chain, pairwise
from pathlib import Path, PureWindowsPath

from answer_keys.formula.parse import UNKNOWN_OPTION
from answer_keys.formula.property_tables import Column, Misprint, Table
from answer_keys.formula.tree import Value
from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.files import read_file, refusal_for_os_error
from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.spreadsheets.book import Percentage
from answer_keys.toolkit.text_folding import visible_text
from answer_keys.toolkit.unknown_names import unknown_name
from answer_keys.work.model import VARIANT, Given
from answer_keys.work.schema import TableSpec, VariantsSpec
from answer_keys.work.table_cells import TableCell, TableCells, TableNumbers, read_table_cells
from answer_keys.work.typo_hints import check_magnitude
from answer_keys.work.work_errors import TomlKey, WorkFileError, check_id

# An assignment keeps the files that its work names in this folder, beside work.toml.
RESOURCE_FOLDER = "work-files"
MAX_RESOURCE_BYTES = 5 * 2**20
MAX_TABLE_BYTES = 5 * 2**20  # of all tables together, unpacked
MAX_ROWS = 1000
MAX_COLUMNS = 100
MAX_PIXELS = 25_000_000
_VARIANT_HEADINGS = ("вариант", "№", "no.")
# This file lies beside the work file in an assignment's folder.
_ASSIGNMENT_FILE = "assignment.json"
_LAST_COLUMN_READ = 256  # cells further right are ignored as accidental


class Resources:
    """Reads files from the work's own folder and nowhere else, and keeps their bytes in `files`."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder.resolve()
        self.files: dict[str, bytes] = {}
        self._table_bytes = 0
        self.is_issued = (folder / _ASSIGNMENT_FILE).is_file()

    def read(self, name: str, key: TomlKey) -> bytes:
        relative_path = PureWindowsPath(name)
        outside = WorkFileError(
            key,
            Text(
                f"«{name}» находится вне папки работы. Положите файл рядом с файлом работы.",
                f"'{name}' is outside the work's folder. Put it beside the work file.",
            ),
        )
        if relative_path.anchor or ".." in relative_path.parts or ":" in name or "\0" in name:
            raise outside
        for folder in (self._folder / RESOURCE_FOLDER, self._folder):
            path = folder.joinpath(*relative_path.parts)
            try:
                if not path.is_file():
                    continue
                if not path.resolve().is_relative_to(self._folder):
                    raise outside
                data = read_file(path, MAX_RESOURCE_BYTES)
            except Refusal as refusal:
                raise WorkFileError(key, refusal.text) from None
            except OSError as error:
                russian = refusal_for_os_error(path, error).text.ru
                raise WorkFileError(key, Text(russian, str(error))) from None
            self.files[relative_path.as_posix()] = data
            return data
        raise WorkFileError(
            key,
            Text(
                f"нет файла «{name}». Положите его рядом с файлом работы.",
                f"there is no file '{name}'. Put it beside the work file.",
            ),
        )

    def grid(self, name: str, key: TomlKey) -> TableCells:
        """The rows of a CSV or workbook, without a title above them or a remark below."""
        data = self.read(name, key)
        self._table_bytes += _unpacked_size(data)
        too_large = WorkFileError(
            key,
            Text(
                f"файл «{name}» слишком велик. Скопируйте в новый файл только саму таблицу.",
                f"'{name}' is too large. Copy the table alone into a new file.",
            ),
        )
        if self._table_bytes > MAX_TABLE_BYTES:
            raise too_large
        try:
            cells, usual_marks = read_table_cells(data, name)
        except Refusal as refusal:
            raise WorkFileError(key, Text.same(f"{name}: ") + refusal.text) from None
        filled = [(row, column) for row, column in cells if column <= _LAST_COLUMN_READ]
        counts = Counter(row for row, _ in filled)
        table_rows = sorted([row for row, count in counts.items() if count >= 2] or counts)
        rows = sorted(row for row in counts if table_rows[0] <= row <= table_rows[-1])
        columns = sorted({column for row, column in filled if rows[0] <= row <= rows[-1]})
        if len(rows) > MAX_ROWS + 1 or len(columns) > MAX_COLUMNS:
            raise too_large
        by_name = {}
        for row in rows:
            row_name = Text(f"строка {row} файла {name}", f"row {row} of {name}")
            empty = TableCell("", row_name)
            by_name[row_name] = [cells.get((row, column), empty) for column in columns]
        return TableCells(by_name, usual_marks)

    def picture(self, name: str, key: TomlKey) -> bytes:
        from PIL import Image, ImageOps

        data = self.read(name, key)
        try:
            with (
                warnings.catch_warnings(action="ignore"),
                Image.open(io.BytesIO(data), formats=["PNG", "JPEG"]) as image,
            ):
                if image.width * image.height > MAX_PIXELS:
                    raise Image.DecompressionBombError
                ImageOps.exif_transpose(image)
        except Image.DecompressionBombError:
            raise WorkFileError(
                key,
                Text(
                    f"рисунок «{name}» больше 25 мегапикселей. Уменьшите его.",
                    f"'{name}' is over 25 megapixels. Make it smaller.",
                ),
            ) from None
        except Exception:  # Pillow fails in many ways on a damaged picture
            raise WorkFileError(
                key,
                Text(
                    f"«{name}» — не рисунок PNG или JPEG. Сохраните его в одном из этих форматов.",
                    f"'{name}' is not a PNG or JPEG picture. Save it as one.",
                ),
            ) from None
        return data


def _unpacked_size(data: bytes) -> int:
    with suppress(Exception), zipfile.ZipFile(io.BytesIO(data)) as archive:  # or else it is no zip
        return sum(member.file_size for member in archive.infolist())
    return len(data)


def _rows(spec: TableSpec | VariantsSpec, resources: Resources, key: TomlKey) -> TableCells:
    if spec.file and spec.rows:
        raise WorkFileError(
            key,
            Text(
                "задайте либо rows, либо file, но не оба ключа сразу.",
                "give either rows or a file, not both.",
            ),
        )
    if spec.file:
        return resources.grid(spec.file, key)
    inline: Sequence[Sequence[Value]] = spec.rows
    rows = {}
    for number, row in enumerate(inline, start=1):
        name = Text(f"строка {number}", f"row {number}")
        rows[name] = [TableCell(v if isinstance(v, str) else float(v), name) for v in row]
    return TableCells(rows, usual_marks=".")


def _without_first_row(table: TableCells) -> TableCells:
    return replace(table, rows=dict(list(table.rows.items())[1:]))


def _check_rows(table: TableCells, width: int, min_rows: int, key: TomlKey) -> None:
    rows = table.rows
    if not min_rows <= len(rows) <= MAX_ROWS:
        raise WorkFileError(
            key,
            Text(
                f"строк здесь {len(rows)}, а нужно от {min_rows} до {MAX_ROWS}.",
                f"it has {len(rows)} rows. Give from {min_rows} to {MAX_ROWS}.",
            ),
        )
    for name, row in rows.items():
        if len(row) != width:
            raise WorkFileError(
                key,
                Text(
                    f"{name.ru}: значений {len(row)}, а столбцов {width}. "
                    "Дайте по одному значению на столбец, а дробную часть отделяйте точкой.",
                    f"{name.en} has {len(row)} values for {width} columns. "
                    "Give one for each, and write decimals with a point.",
                ),
            )


def _number(numbers: TableNumbers, row: Text, column: int, unit: str, key: TomlKey) -> float:
    with _as_error_in(key):
        number = numbers.number(row, column, unit)
    check_magnitude(number, key)
    return number


@contextmanager
def _as_error_in(key: TomlKey) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise WorkFileError(key, refusal.text) from None


def build_table(table_id: str, spec: TableSpec, resources: Resources) -> Table:
    key = ("table", table_id, "file" if spec.file else "rows")
    check_id(table_id, key[:2])
    ids = [column.id for column in spec.columns]
    for column_id in ids:
        check_id(column_id, (*key[:2], "columns"))
        if ids.count(column_id) > 1:
            raise WorkFileError(
                (*key[:2], "columns"),
                Text(
                    f"«{column_id}» встречается дважды. Переименуйте один из столбцов.",
                    f"'{column_id}' is used twice. Rename one.",
                ),
            )
    table = _rows(spec, resources, key)
    if table.rows and spec.file and not next(iter(table.rows.values()))[0].is_number:
        table = _without_first_row(table)
    _check_rows(table, len(ids), 2, key)
    numbers = TableNumbers(table, lenient=resources.is_issued)
    numbers_by_row = [
        [_number(numbers, row, index, each.unit, key) for index, each in enumerate(spec.columns)]
        for row in table.rows
    ]
    columns = tuple(
        Column(column.id, column.symbol or Text.same(column.id), column.unit, printed, column.power)
        for column, printed in zip(spec.columns, zip(*numbers_by_row, strict=True), strict=True)
    )
    if columns[0].power or any(a >= b for a, b in pairwise(columns[0].printed)):
        raise WorkFileError(
            key,
            Text(
                "первый столбец должен возрастать от строки к строке, и множителя (power) у него "
                "быть не может.",
                "the first column must rise from row to row, and takes no power.",
            ),
        )
    for misprint in spec.misprints:
        if misprint.at not in columns[0].printed or misprint.column not in ids:
            raise WorkFileError(
                ("table", table_id, "misprints"),
                Text(
                    "укажите столбец и строку, которые есть в таблице.",
                    "name a column and a row of the table.",
                ),
            )
    misprints = tuple(Misprint(m.column, m.at, m.corrected) for m in spec.misprints)
    return Table(table_id, spec.title or Text.same(table_id), columns, misprints, spec.note)


def build_variants(
    spec: VariantsSpec, givens: Mapping[str, Given], resources: Resources
) -> tuple[dict[str, Value], ...]:
    """The rows of the table of variants, numbered from 1 unless a column numbers them."""
    key = ("variants", "file" if spec.file else "rows")
    headings, table = spec.columns, _rows(spec, resources, key)
    if spec.file and table.rows:
        headings = [cell.text for cell in next(iter(table.rows.values()))]
        table = _without_first_row(table)
    columns = [VARIANT if h.lower() in _VARIANT_HEADINGS else h.lower() for h in headings]
    for column in columns:
        where = key if spec.file else ("variants", "columns")
        if column not in givens:
            raise WorkFileError(
                where,
                Text("в заголовке ", "the header has an ")
                + unknown_name(
                    Text("неизвестная исходная величина", "unknown given"), column, givens
                ),
            )
        if columns.count(column) > 1:
            raise WorkFileError(
                where,
                Text(
                    f"в заголовке дважды встречается «{column}». Удалите один из столбцов.",
                    f"the header has '{column}' twice. Remove one.",
                ),
            )
    if not set(columns) - {VARIANT}:
        raise WorkFileError(
            key,
            Text(
                "нет ни одного столбца исходных данных. "
                "Озаглавьте каждый столбец идентификатором исходной величины.",
                "it has no column of givens. Head each column with a given's id.",
            ),
        )
    _check_rows(table, len(columns), 1, key)
    reader = TableNumbers(table, lenient=resources.is_issued)
    found = []
    for number, (name, row) in enumerate(table.rows.items(), start=1):
        variant: dict[str, Value] = {VARIANT: float(number)}
        for index, (column, cell) in enumerate(zip(columns, row, strict=True)):
            given = givens[column]
            if given.options:
                with _as_error_in(key):
                    reader.check_result(cell)
                variant[column] = _option(cell, given.options, name, key)
            else:
                variant[column] = _number(reader, name, index, given.unit, key)
        found.append(variant)
    numbers = {float(variant[VARIANT]) for variant in found}
    if len(numbers) < len(found) or not all(n.is_integer() and 0 <= n < 1e6 for n in numbers):
        raise WorkFileError(
            key,
            Text(
                "у каждого варианта должен быть свой целый номер. Перенумеруйте их.",
                "each variant needs a whole number of its own. Renumber them.",
            ),
        )
    return tuple(found)


def _option(cell: TableCell, options: Mapping[str, Text], row: Text, key: TomlKey) -> str:
    """The option that a cell names by its id, or by its text in either language."""
    typed = cell.text
    spellings = {typed}
    if isinstance(cell.content, Percentage):
        spellings |= {typed.replace("%", " %"), f"{cell.content.value:.15g}"}
    by_id = (option for option in options if option in spellings)
    by_text = (
        option
        for option, words in options.items()
        if spellings & {visible_text(words.ru), visible_text(words.en)}
    )
    if (option := next(chain(by_id, by_text), None)) is None:
        raise WorkFileError(
            key, row + Text(": ", " has an ") + unknown_name(UNKNOWN_OPTION, typed, options)
        )
    return option
