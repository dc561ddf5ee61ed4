"""Files built by hand, for what no library at hand will write."""

import io
import struct
import zipfile

import openpyxl

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def zipped(members, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def saved(workbook):
    buffer = io.BytesIO()
    workbook.save(buffer)
    return buffer.getvalue()


def workbook_of(**cells):
    workbook = openpyxl.Workbook()
    for cell, value in cells.items():
        workbook.active[cell] = value
    return workbook


def _links(*links):
    items = "".join(
        f'<Relationship Id="r{n}" Type="{RELATIONS}/{kind}" Target="{target}"/>'
        for n, (kind, target) in enumerate(links)
    )
    namespace = "http://schemas.openxmlformats.org/package/2006/relationships"
    return f'<Relationships xmlns="{namespace}">{items}</Relationships>'


def xlsx_parts(rows, settings=""):
    return {
        "_rels/.rels": _links(("officeDocument", "xl/workbook.xml")),
        "xl/workbook.xml": f'<workbook xmlns="{MAIN}" xmlns:r="{RELATIONS}"><sheets>'
        f'<sheet name="S" sheetId="1" r:id="r0"/></sheets>{settings}</workbook>',
        "xl/_rels/workbook.xml.rels": _links(("worksheet", "sheet.xml")),
        "xl/sheet.xml": f'<worksheet xmlns="{MAIN}"><sheetData>{rows}</sheetData></worksheet>',
    }


def xlsx(rows, settings=""):
    return zipped(xlsx_parts(rows, settings))


def ods(rows, names=""):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="Лист 1">{rows}</table:table>{names}'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    media_type = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": media_type, "content.xml": content})


def _record(kind, body=b""):
    def variable(number):
        return bytes([number]) if number < 128 else bytes([number & 127 | 128, number >> 7])

    return variable(kind) + variable(len(body)) + body


def _wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def _group(start, records):
    return _record(start, struct.pack("<I", len(records))) + b"".join(records) + _record(start + 1)


def xlsb(workbook):
    """An openpyxl workbook of values in the binary format, which LibreOffice cannot write."""
    codes, strings, sheets = ["General"], [], []
    for sheet in workbook:
        stream, last_row = b"", None
        for (row, column), cell in sorted(sheet._cells.items()):
            if cell.value is None:
                continue
            if row != last_row:
                stream += _record(0, struct.pack("<IIH3xI", row - 1, 0, 300, 0))
                last_row = row
            codes.append(cell.number_format)
            kind, value = _xlsb_value(cell, strings)
            stream += _record(kind, struct.pack("<II", column - 1, len(codes) - 1) + value)
        merges = [
            _record(
                176, struct.pack("<4I", a.min_row - 1, a.max_row - 1, a.min_col - 1, a.max_col - 1)
            )
            for a in sheet.merged_cells.ranges
        ]
        data = _record(145) + stream + _record(146)
        sheets.append(_record(129) + data + _group(177, merges) + _record(130))
    entries = b"".join(
        _record(
            156,
            struct.pack("<II", s.sheet_state != "visible", n + 1) + _wide(f"r{n}") + _wide(s.title),
        )
        for n, s in enumerate(workbook)
    )
    formats = [_record(44, struct.pack("<H", 164 + n) + _wide(c)) for n, c in enumerate(codes)]
    fonts = [
        _record(43, struct.pack("<4H13x", 220, 0, 400, level) + _wide("Arial")) for level in (0, 1)
    ]
    styles = [_record(47, struct.pack("<HH10xH", 0, 164 + n, 1)) for n in range(len(codes))]
    parent = [_record(47, struct.pack("<H14x", 0xFFFF))]
    all_styles = (
        _group(615, formats) + _group(611, fonts) + _group(626, parent) + _group(617, styles)
    )
    counts = struct.pack("<II", len(strings), len(strings))
    return zipped(
        {
            "[Content_Types].xml": '<Types xmlns="http://schemas.openxmlformats.org/package/2006/'
            'content-types"><Default Extension="bin" ContentType="application/vnd.ms-excel.sheet.'
            'binary.macroEnabled.main"/></Types>',
            "_rels/.rels": _links(("officeDocument", "xl/workbook.bin")),
            "xl/workbook.bin": _record(131) + _record(143) + entries + _record(144) + _record(132),
            "xl/_rels/workbook.bin.rels": _links(
                *(("worksheet", f"sheet{n}.bin") for n in range(len(sheets))),
                ("styles", "styles.bin"),
                ("sharedStrings", "sharedStrings.bin"),
            ),
            "xl/styles.bin": _record(278) + all_styles + _record(279),
            "xl/sharedStrings.bin": _record(159, counts) + b"".join(strings) + _record(160),
        }
        | {f"xl/sheet{n}.bin": sheet for n, sheet in enumerate(sheets)}
    )


def xlsb_of_formulas(cells, names):
    """Sheets "Data" and "Two words", the first with formulas in its first column.

    `cells` has, by row, the tokens and perhaps a shared or an array formula's record.
    """

    def formula(tokens):
        # A pointer's column follows it as extra data.
        extra = bytes(4) if tokens.startswith(b"\x01") else b""
        return struct.pack("<I", len(tokens)) + tokens + struct.pack("<I", len(extra)) + extra

    stream = b""
    for row, (tokens, *group) in cells.items():
        stream += _record(0, struct.pack("<IIH3xI", row - 1, 0, 300, 0))
        stream += _record(9, struct.pack("<IIdH", 0, 0, 1.0, 0) + formula(tokens))
        for kind, height, group_tokens in group:
            area = struct.pack("<4I", row - 1, row + height - 2, 0, 0)
            start = (427, area) if kind == "shared" else (426, area + b"\0")
            stream += _record(start[0], start[1] + formula(group_tokens))
    links = _record(353) + _record(357) + _record(362, struct.pack("<4I", 1, 0, 1, 1))
    records = links + _record(354)
    for name, tokens in names.items():
        no_comment = b"\xff" * 4
        records += _record(
            39, struct.pack("<IBi", 0, 0, -1) + _wide(name) + formula(tokens) + no_comment
        )
    workbook = openpyxl.Workbook()
    workbook.active.title = "Data"
    workbook.create_sheet("Two words")["A1"] = 1
    parts = unzipped(xlsb(workbook))
    parts["xl/workbook.bin"] = parts["xl/workbook.bin"].removesuffix(_record(132)) + records
    parts["xl/workbook.bin"] += _record(132)
    parts["xl/sheet0.bin"] = _record(129) + _record(145) + stream + _record(146) + _record(130)
    return zipped(parts)


def _xlsb_value(cell, strings):
    value = cell.value
    if cell.data_type == "e":
        code = {"#DIV/0!": 7, "#N/A": 42}[value]
        return 11, struct.pack("<BHIBBI", code, 0, 2, 0x1C, code, 0)
    if cell.data_type == "b":
        return 4, bytes([value])
    if cell.data_type == "d":
        value = openpyxl.utils.datetime.to_excel(value)
    if isinstance(value, int):
        return 2, struct.pack("<i", value * 100 << 2 | 3)
    if isinstance(value, float):
        return 5, struct.pack("<d", value)
    text, runs = "", []
    for run in [value] if isinstance(value, str) else value:
        is_raised = not isinstance(run, str) and run.font.vertAlign == "superscript"
        runs.append(struct.pack("<HH", len(text), is_raised))
        text += str(run)
    strings.append(_record(19, b"\1" + _wide(text) + struct.pack("<I", len(runs)) + b"".join(runs)))
    return 7, struct.pack("<I", len(strings) - 1)
