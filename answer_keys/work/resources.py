"""A work's property tables, variants and picture, from its own rows or from files beside it."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path, PureWindowsPath

from answer_keys.formula.parse import UNKNOWN_OPTION, unknown_name
from answer_keys.formula.property_tables import Column, Misprint, Table
from answer_keys.formula.tree import Value
from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.files import read_file, refusal_for_os_error
from answer_keys.toolkit.i18n import Text
from answer_keys.work.model import VARIANT, Given
from answer_keys.work.schema import TableSpec, VariantsSpec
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
_NOT_A_NUMBER = Text(
    "{row}: {found}. Напишите там число без единицы измерения.",
    "{row} has {found}. Write a number there, without its unit.",
)

# Each row's cells, by the name that messages give the row.
TableRows = Mapping[Text, Sequence[Value]]


class Resources:
    """Reads files from the work's own folder and nowhere else, and keeps their bytes in `files`."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder.resolve()
        self.files: dict[str, bytes] = {}
        self._table_bytes = 0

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

    def grid(self, name: str, key: TomlKey) -> TableRows:
        """The rows of a CSV or workbook, without a title above them or a remark below."""
        from answer_keys.toolkit.spreadsheets.read_table import read_grid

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
            rows = {n: row for n, row in enumerate(read_grid(data), start=1) if any(row)}
        except Refusal as refusal:
            raise WorkFileError(key, Text.same(f"{name}: ") + refusal.text) from None
        table_rows = [n for n, row in rows.items() if sum(map(bool, row)) >= 2] or list(rows)
        rows = {n: row for n, row in rows.items() if table_rows[0] <= n <= table_rows[-1]}
        used_columns = sorted(
            {index for row in rows.values() for index, cell in enumerate(row) if cell}
        )
        if len(rows) > MAX_ROWS + 1 or len(used_columns) > MAX_COLUMNS:
            raise too_large
        return {
            Text(f"строка {n} файла {name}", f"row {n} of {name}"): [
                row[index] if index < len(row) else "" for index in used_columns
            ]
            for n, row in rows.items()
        }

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


def parse_plain_number(text: Value) -> float | None:
    """The number in `text`, or None. It may have a decimal comma and spaces between thousands."""
    joined = re.sub(r"(?<=\d)\s(?=\d{3}\b)", "", str(text))
    try:
        number = float(joined.replace(",", ".").replace("−", "-"))
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def _rows(spec: TableSpec | VariantsSpec, resources: Resources, key: TomlKey) -> TableRows:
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
    return {
        Text(f"строка {number}", f"row {number}"): row for number, row in enumerate(inline, start=1)
    }


def _check_rows(rows: TableRows, width: int, min_rows: int, key: TomlKey) -> None:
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


def _number(cell: Value, row: Text, key: TomlKey) -> float:
    if (number := parse_plain_number(cell)) is None:
        typed = str(cell)[:60]
        found = Text(f"«{typed}»", f"'{typed}'") if cell else Text("пустая ячейка", "an empty cell")
        raise WorkFileError(key, _NOT_A_NUMBER.format(row=row, found=found))
    check_magnitude(number, key)
    return number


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
    rows = _rows(spec, resources, key)
    if rows and spec.file and parse_plain_number(next(iter(rows.values()))[0]) is None:
        rows = dict(list(rows.items())[1:])
    _check_rows(rows, len(ids), 2, key)
    numbers_by_row = [[_number(cell, name, key) for cell in row] for name, row in rows.items()]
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
    headings, rows = spec.columns, _rows(spec, resources, key)
    if spec.file and rows:
        (_, header), *body = rows.items()
        headings, rows = [str(cell) for cell in header], dict(body)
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
    _check_rows(rows, len(columns), 1, key)
    found = []
    for number, (name, row) in enumerate(rows.items(), start=1):
        variant: dict[str, Value] = {VARIANT: float(number)}
        for column, cell in zip(columns, row, strict=True):
            options = givens[column].options
            variant[column] = (
                _option(cell, options, name, key) if options else _number(cell, name, key)
            )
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


def _option(cell: Value, options: Mapping[str, Text], row: Text, key: TomlKey) -> str:
    """The option that a cell names by its id, or by its text in either language."""
    typed = cell if isinstance(cell, str) else f"{cell:g}"
    texts = (option for option, words in options.items() if typed in (words.ru, words.en))
    if (option := typed if typed in options else next(texts, None)) is None:
        raise WorkFileError(
            key, row + Text(": ", " has an ") + unknown_name(UNKNOWN_OPTION, typed, options)
        )
    return option
