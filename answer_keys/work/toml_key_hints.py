"""Checking a work file's TOML keys, with a hint for one that is misspelt, missing or ill-typed."""

from typing import Any, get_args

from pydantic import ValidationError

from answer_keys.toolkit.i18n import Text
from answer_keys.toolkit.unknown_names import unknown_name
from answer_keys.work import schema
from answer_keys.work.work_errors import TomlKey, WorkFileError

# Messages that replace pydantic's own, by its name for the error.
_REMEDIES = {
    "missing": Text("этого ключа нет. Добавьте его.", "it is missing. Add it."),
    "float_type": Text(
        "напишите число без кавычек, с десятичной точкой.",
        "write a number, with no quotes and with a decimal point.",
    ),
    "int_type": Text("напишите целое число без кавычек.", "write a whole number, with no quotes."),
    "bool_type": Text(
        "напишите true или false без кавычек.", "write true or false, with no quotes."
    ),
    "string_type": Text("напишите текст в кавычках.", "write it as text in quotes."),
    "list_type": Text(
        "напишите список в квадратных скобках или начните каждую запись с заголовка в [[двойных "
        "скобках]].",
        "write a list in square brackets, or head each entry with [[double brackets]].",
    ),
    "dict_type": Text(
        "напишите в виде {{ ключ = значение }} или под заголовком в [одинарных скобках].",
        "write it as {{ key = value }}, or under a heading in [single brackets].",
    ),
    "model_type": Text(
        "здесь нужны вложенные ключи: под заголовком вроде [step.heat] или в {{ }}.",
        "it needs keys of its own: under a heading such as [step.heat], or in {{ }}.",
    ),
    "string_pattern_mismatch": Text(
        "используйте до 40 букв, цифр и дефисов, без пробелов.",
        "use up to 40 letters, digits and hyphens, with no spaces.",
    ),
    "too_long": Text(
        "значений здесь {actual_length}, а можно не больше {max_length}. "
        "Дробную часть отделяйте точкой.",
        "it has {actual_length} values. Give at most {max_length}; decimals take a point.",
    ),
    "too_short": Text(
        "записей здесь {actual_length}, а нужно не меньше {min_length}.",
        "it has {actual_length} entries. Give at least {min_length}.",
    ),
}
# For these errors pydantic's own English is clear enough.
_PYDANTIC_IN_RUSSIAN = {
    "greater_than": "значение должно быть больше {gt:g}",
    "greater_than_equal": "значение должно быть не меньше {ge:g}",
    "less_than_equal": "значение должно быть не больше {le:g}",
    "literal_error": "здесь допустимо только {expected}",
    "string_too_long": "сократите текст до {max_length} знаков",
}


def check_keys_and_types(document: dict[str, Any]) -> schema.WorkSpec:
    """Return the file's contents as the schema declares them, or raise its first error."""
    version = document.get("format")
    if isinstance(version, int) and version > schema.FORMAT:
        raise WorkFileError(
            ("format",),
            Text(
                f"формат {version} появился в более новой версии heatlab. Обновите heatlab.",
                f"format {version} is of a newer heatlab. Upgrade heatlab.",
            ),
        )
    if version is None:
        raise WorkFileError(
            ("format",),
            Text(
                f"этого ключа нет. Начните файл строкой `format = {schema.FORMAT}`.",
                f"it is missing. Start the file with `format = {schema.FORMAT}`.",
            ),
        )
    try:
        return schema.WorkSpec.model_validate(document)
    except ValidationError as failure:
        errors = failure.errors()
        # A misspelt key also shows as a missing one, and the misspelling is the one to report.
        error = next((e for e in errors if e["type"] == "extra_forbidden"), errors[0])
    key = error["loc"]
    if error["type"] == "extra_forbidden":
        raise WorkFileError(key, _hint_for_unknown_key(key))
    raise WorkFileError(key, _describe_error(error["type"], error["msg"], error.get("ctx", {})))


def _hint_for_unknown_key(key: TomlKey) -> Text:
    """Say where a misplaced key belongs, or which key a misspelt one resembles."""
    name = str(key[-1])
    if len(key) > 1 and name in schema.WorkSpec.model_fields.keys() - {"id", "title", "step"}:
        return Text(
            f"ключ «{name}» относится ко всей работе. Перенесите его выше первого заголовка.",
            f"'{name}' belongs to the work. Move it above the first heading.",
        )
    return unknown_name(Text("неизвестный ключ", "unknown key"), name, _allowed_keys_at(key[:-1]))


def _describe_error(kind: str, message: str, context: dict[str, Any]) -> Text:
    """One of pydantic's errors, in words for a teacher."""
    if kind in _REMEDIES:
        return _REMEDIES[kind].format(**context)
    if isinstance(cause := context.get("error"), schema.InvalidValue):
        return cause.text + Text.same(".")
    russian = _PYDANTIC_IN_RUSSIAN.get(kind, "недопустимое значение").format_map(context)
    english = message.removeprefix("Value error, ").replace("Input should", "it should")
    return Text(russian.replace("' or '", "' или '") + ".", f"{english}.")


def _allowed_keys_at(key: TomlKey) -> list[str]:
    spec: Any = schema.WorkSpec
    rest = list(key)
    while rest:
        spec = spec.model_fields[rest.pop(0)].annotation
        if getattr(spec, "__origin__", None) in (dict, list):
            rest.pop(0)
        spec = next((a for a in get_args(spec) if hasattr(a, "model_fields")), spec)
    return list(spec.model_fields)
