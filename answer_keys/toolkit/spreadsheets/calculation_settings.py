"""The signs, in each format, that the results saved with a workbook's formulas may be stale."""

import re
from struct import unpack_from
from xml.etree.ElementTree import Element

from answer_keys.toolkit.spreadsheets.book import CalculationSettings
from answer_keys.toolkit.spreadsheets.zip_parts import ZipPackage

_TRUE, _FALSE = ("1", "true"), ("0", "false")

# The flags of the record BrtCalcProp in [MS-XLSB].
_FULL_CALC_ON_LOAD, _FULL_PRECISION, _SOME_UNCALCULATED, _FORCE_FULL_CALC = 1, 8, 0x10, 0x100
_XLSB_RECORD_BYTES = 26

# Records of [MS-XLS], each with the start of the record that follows it.
# CalcMode set to manual, then CalcCount; or Uncalced, then Index or CalcMode.
_XLS_DOUBTFUL = re.compile(rb"\x0d\0\x02\0\0\0\x0c\0\x02\0|\x5e\0\x02\0\0\0(?:\x0b\x02|\x0d\0)")
# Date1904, then CalcPrecision set to "as displayed".
_XLS_AS_DISPLAYED = re.compile(rb"\x22\0\x02\0[\0\x01]\0\x0e\0\x02\0\0\0")

_ODS_PROGRAM = re.compile("Office|Calligra|Gnumeric", re.IGNORECASE)
_ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_ODS_CONFIG = "{urn:oasis:names:tc:opendocument:xmlns:config:1.0}"
_ODS_GENERATOR = "{urn:oasis:names:tc:opendocument:xmlns:meta:1.0}generator"


def xlsx_calculation(calc_pr: Element | None) -> CalculationSettings:
    """From the workbook's calcPr element. Excel recalculates a file with none, or with calcId 0."""
    if calc_pr is None:
        return CalculationSettings("unknown")
    as_displayed = calc_pr.get("fullPrecision") in _FALSE
    if (
        calc_pr.get("fullCalcOnLoad") in _TRUE
        or calc_pr.get("forceFullCalc") in _TRUE
        or calc_pr.get("calcCompleted") in _FALSE
        or calc_pr.get("calcMode") == "manual"
    ):
        return CalculationSettings("doubtful", as_displayed)
    is_unknown = calc_pr.get("calcId") == "0"
    return CalculationSettings("unknown" if is_unknown else "current", as_displayed)


def xlsb_calculation(calc_prop: bytes) -> CalculationSettings:
    """From the workbook's BrtCalcProp record, which is empty if there is none."""
    if len(calc_prop) < _XLSB_RECORD_BYTES:
        return CalculationSettings("unknown")
    is_automatic, flags = unpack_from("<4xI16xH", calc_prop)
    asks = flags & (_FULL_CALC_ON_LOAD | _SOME_UNCALCULATED | _FORCE_FULL_CALC)
    results_are_current = is_automatic and not asks
    return CalculationSettings(
        "current" if results_are_current else "doubtful", not flags & _FULL_PRECISION
    )


def xls_calculation(data: bytes) -> CalculationSettings:
    """From the file's bytes, since xlrd skips these records and a second pass would be slow."""
    return CalculationSettings(
        "doubtful" if _XLS_DOUBTFUL.search(data) else "current",
        _XLS_AS_DISPLAYED.search(data) is not None,
    )


def ods_calculation(content: Element, package: ZipPackage | None) -> CalculationSettings:
    """From the document's settings and the program that wrote it. A .fods file has no `package`."""
    options = content.find(f"*/*/{_ODS_TABLE}calculation-settings")
    as_displayed = options is not None and options.get(_ODS_TABLE + "precision-as-shown") in _TRUE
    settings, meta = (
        _optional_part(package, name) if package else content
        for name in ("settings.xml", "meta.xml")
    )
    if any(
        item.get(_ODS_CONFIG + "name") == "AutoCalculate" and item.text in _FALSE
        for item in settings.iter(_ODS_CONFIG + "config-item")
    ):
        return CalculationSettings("doubtful", as_displayed)
    is_calculated = _ODS_PROGRAM.search(meta.findtext(f"*/{_ODS_GENERATOR}") or "")
    return CalculationSettings("current" if is_calculated else "unknown", as_displayed)


def _optional_part(package: ZipPackage, name: str) -> Element:
    try:
        return package.xml(name)
    except Exception:  # the cells can be read even if this part is missing or damaged
        return Element("missing")
