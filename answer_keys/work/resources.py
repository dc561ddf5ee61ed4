"""What a work file takes from rows and from the files beside it: tables, variants, a picture."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path, PureWindowsPath

from answer_keys.formula.parse import unknown
from answer_keys.formula.property_tables import Column, Misprint, Table
from answer_keys.formula.tree import Value
from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.files import read_file
from answer_keys.toolkit.i18n import Text
from answer_keys.work.model import VARIANT, Given
from answer_keys.work.schema import TableSpec, VariantsSpec
from answer_keys.work.typo_hints import check_size_of
from answer_keys.work.work_errors import TomlKey, WorkFileError, check_id

# An assignment keeps the files that its work names in this folder, beside work.toml.
RESOURCE_FOLDER = "work-files"
MAX_RESOURCE_BYTES = 5 * 2**20
MAX_TABLE_BYTES = 5 * 2**20  # of all tables together, unpacked
MAX_ROWS = 1000
MAX_COLUMNS = 100
MAX_PIXELS = 25_000_000
_VARIANT_HEADINGS = ("вариант", "№", "no.")

# A row's name in messages, and its cells.
TableRows = Mapping[str, Sequence[Value]]


class Resources:
    """Reads files from the work's own folder and nowhere else, and remembers them."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder.resolve()
        self.files: dict[str, bytes] = {}
        self._table_bytes = 0

    def read(self, name: str, key: TomlKey) -> bytes:
        spelled = PureWindowsPath(name)
        outside = WorkFileError(
            key, f"'{name}' is outside the work's folder. Put it beside the work file."
        )
        if spelled.anchor or ".." in spelled.parts or ":" in name or "\0" in name:
            raise outside
        for folder in (self._folder / RESOURCE_FOLDER, self._folder):
            path = folder.joinpath(*spelled.parts)
            try:
                if not path.is_file():
                    continue
                if not path.resolve().is_relative_to(self._folder):
                    raise outside
                data = read_file(path, MAX_RESOURCE_BYTES)
            except (Refusal, OSError) as error:
                raise WorkFileError(key, str(error)) from None
            self.files[spelled.as_posix()] = data
            return data
        raise WorkFileError(key, f"there is no file '{name}'. Put it beside the work file.")

    def grid(self, name: str, key: TomlKey) -> TableRows:
        """The rows of a CSV or workbook, without a title above them or a remark below."""
        from answer_keys.toolkit.spreadsheets.read_table import read_grid

        data = self.read(name, key)
        self._table_bytes += _unpacked_size(data)
        too_large = WorkFileError(
            key, f"'{name}' is too large. Copy the table alone into a new file."
        )
        if self._table_bytes > MAX_TABLE_BYTES:
            raise too_large
        try:
            rows = {n: row for n, row in enumerate(read_grid(data), start=1) if any(row)}
        except Refusal as refusal:
            raise WorkFileError(key, f"{name}: {refusal}") from None
        wide = [n for n, row in rows.items() if sum(map(bool, row)) >= 2] or list(rows)
        rows = {n: row for n, row in rows.items() if wide[0] <= n <= wide[-1]}
        used = sorted({index for row in rows.values() for index, cell in enumerate(row) if cell})
        if len(rows) > MAX_ROWS + 1 or len(used) > MAX_COLUMNS:
            raise too_large
        return {
            f"row {n} of {name}": [row[index] if index < len(row) else "" for index in used]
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
            raise WorkFileError(key, f"'{name}' is over 25 megapixels. Make it smaller.") from None
        except Exception:  # Pillow fails in many ways on a damaged picture
            raise WorkFileError(
                key, f"'{name}' is not a PNG or JPEG picture. Save it as one."
            ) from None
        return data


def _unpacked_size(data: bytes) -> int:
    with suppress(Exception), zipfile.ZipFile(io.BytesIO(data)) as archive:  # or else it is no zip
        return sum(member.file_size for member in archive.infolist())
    return len(data)


def plain_number(text: Value) -> float | None:
    """A number with a point or a comma, perhaps with spaces between thousands, and nothing else."""
    joined = re.sub(r"(?<=\d)\s(?=\d{3}\b)", "", str(text))
    try:
        number = float(joined.replace(",", ".").replace("−", "-"))
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def _rows(spec: TableSpec | VariantsSpec, resources: Resources, key: TomlKey) -> TableRows:
    if spec.file and spec.rows:
        raise WorkFileError(key, "give either rows or a file, not both.")
    if spec.file:
        return resources.grid(spec.file, key)
    inline: Sequence[Sequence[Value]] = spec.rows
    return {f"row {number}": row for number, row in enumerate(inline, start=1)}


def _check_rows(rows: TableRows, width: int, least: int, key: TomlKey) -> None:
    if not least <= len(rows) <= MAX_ROWS:
        raise WorkFileError(key, f"it has {len(rows)} rows. Give from {least} to {MAX_ROWS}.")
    for name, row in rows.items():
        if len(row) != width:
            raise WorkFileError(
                key,
                f"{name} has {len(row)} values for {width} columns. "
                "Give one for each, and write decimals with a point.",
            )


def _number(cell: Value, row: str, key: TomlKey) -> float:
    if (number := plain_number(cell)) is None:
        found = f"'{str(cell)[:60]}'" if cell else "an empty cell"
        raise WorkFileError(key, f"{row} has {found}. Write a number there, without its unit.")
    check_size_of(number, key)
    return number


def table(table_id: str, spec: TableSpec, resources: Resources) -> Table:
    key = ("table", table_id, "file" if spec.file else "rows")
    check_id(table_id, key[:2])
    ids = [column.id for column in spec.columns]
    for column_id in ids:
        check_id(column_id, (*key[:2], "columns"))
        if ids.count(column_id) > 1:
            raise WorkFileError((*key[:2], "columns"), f"'{column_id}' is used twice. Rename one.")
    rows = _rows(spec, resources, key)
    if rows and spec.file and plain_number(next(iter(rows.values()))[0]) is None:
        rows = dict(list(rows.items())[1:])
    _check_rows(rows, len(ids), 2, key)
    figures = [[_number(cell, name, key) for cell in row] for name, row in rows.items()]
    columns = tuple(
        Column(column.id, column.symbol or Text.same(column.id), column.unit, printed, column.power)
        for column, printed in zip(spec.columns, zip(*figures, strict=True), strict=True)
    )
    if columns[0].power or any(a >= b for a, b in pairwise(columns[0].printed)):
        raise WorkFileError(key, "the first column must rise from row to row, and takes no power.")
    for misprint in spec.misprints:
        if misprint.at not in columns[0].printed or misprint.column not in ids:
            raise WorkFileError(
                ("table", table_id, "misprints"), "name a column and a row of the table."
            )
    misprints = tuple(Misprint(m.column, m.at, m.corrected) for m in spec.misprints)
    return Table(table_id, spec.title or Text.same(table_id), columns, misprints, spec.note)


def variants(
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
            raise WorkFileError(where, f"the header has an {unknown('given', column, givens)}")
        if columns.count(column) > 1:
            raise WorkFileError(where, f"the header has '{column}' twice. Remove one.")
    if not set(columns) - {VARIANT}:
        raise WorkFileError(key, "it has no column of givens. Head each column with a given's id.")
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
        raise WorkFileError(key, "each variant needs a whole number of its own. Renumber them.")
    return tuple(found)


def _option(cell: Value, options: Mapping[str, Text], row: str, key: TomlKey) -> str:
    """The option that a cell names by its id, or by its text in either language."""
    typed = cell if isinstance(cell, str) else f"{cell:g}"
    texts = (option for option, words in options.items() if typed in (words.ru, words.en))
    if (option := typed if typed in options else next(texts, None)) is None:
        raise WorkFileError(key, f"{row} has an {unknown('option', typed, options)}")
    return option
