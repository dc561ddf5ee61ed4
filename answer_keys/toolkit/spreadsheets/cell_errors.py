"""The `CellError` for each kind of cell that holds no usable number, with its cause in words."""

from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.spreadsheets.book import CellError

_ERROR = Text(
    "формула даёт ошибку {name}: {meaning}", "the formula gives the error {name}: {meaning}"
)
_SOME_ERROR = Text("формула даёт ошибку {name}", "the formula gives the error {name}")
_BOOLEAN = Text(
    "в ячейке логическое значение, а не число", "the cell holds a logical value, not a number"
)
_CIRCULAR = Text(
    "циклическая ссылка: формула зависит от собственного результата",
    "a circular reference: the formula depends on its own result",
)
_NOT_COMPUTED = Text(
    "формула сохранена без результата, и вычислить её не удалось; "
    "откройте файл в Excel или LibreOffice и сохраните заново",
    "the formula was saved without its result and cannot be computed; "
    "open the file in Excel or LibreOffice and save it again",
)

# Each error's name, as Russian and English Excel show it, and its meaning.
_ERRORS = {
    Text("#ДЕЛ/0!", "#DIV/0!"): Text("деление на ноль", "division by zero"),
    Text("#ЗНАЧ!", "#VALUE!"): Text("вместо числа взят текст", "text is used as a number"),
    Text("#ССЫЛКА!", "#REF!"): Text("ссылка на удалённую ячейку", "a cell it used is gone"),
    Text("#ИМЯ?", "#NAME?"): Text("неизвестное имя или функция", "an unknown name or function"),
    Text("#ЧИСЛО!", "#NUM!"): Text("недопустимый аргумент", "an argument is out of range"),
    Text("#Н/Д", "#N/A"): Text("значение не найдено", "a value is not available"),
    Text("#ПУСТО!", "#NULL!"): Text("диапазоны не пересекаются", "the ranges do not intersect"),
}
_BY_NAME = {
    shown: _ERROR.format(name=name, meaning=meaning)
    for name, meaning in _ERRORS.items()
    for shown in (name.ru, name.en)
} | dict.fromkeys(("Err:522", "Err:523", "Ошибка:522", "Ошибка:523"), _CIRCULAR)
_BY_CODE = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}


def is_error(text: str) -> bool:
    """Whether text is the name of an error, as in a CSV file or a cell pasted as values."""
    return text in _BY_NAME or text.startswith(("Err:5", "Ошибка:5"))


def error(shown: str) -> CellError:
    return CellError(shown, _BY_NAME.get(shown) or _SOME_ERROR.format(name=shown))


def coded_error(code: int) -> CellError:
    """An error as the binary formats number it."""
    return error(_BY_CODE.get(code, "#N/A"))


def boolean(value: bool) -> CellError:
    return CellError("TRUE" if value else "FALSE", _BOOLEAN)


def circular(shown: str) -> CellError:
    return CellError(shown, _CIRCULAR)


def is_not_computed(cell: object) -> bool:
    return isinstance(cell, CellError) and cell.cause == _NOT_COMPUTED


def not_computed(shown: str) -> CellError:
    return CellError(shown, _NOT_COMPUTED)
