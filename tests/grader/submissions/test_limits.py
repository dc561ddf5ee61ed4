import io
import subprocess
import sys
import zipfile

import openpyxl
import pytest

from answer_keys.toolkit.errors import Refusal
from answer_keys.toolkit.spreadsheets import limits
from answer_keys.toolkit.spreadsheets.current_results import with_current_results
from answer_keys.toolkit.spreadsheets.read_workbook import read_book
from tests.support.command import ROOT
from tests.support.spreadsheet_files import ods, saved, workbook_of, xlsx, xlsx_parts, zipped


def many_sheets():
    workbook = openpyxl.Workbook()
    for number in range(limits.MAX_SHEETS):
        workbook.create_sheet(str(number))
    return saved(workbook)


def repeated(attributes):
    return ods(
        '<table:table-row table:number-rows-repeated="1000000"><table:table-cell '
        f'table:number-columns-repeated="16000" {attributes}/></table:table-row>'
    )


def array_over(area):
    return xlsx(f'<row><c><f t="array" ref="{area}">1</f></c></row>')


@pytest.mark.parametrize(
    ("cause", "make"),
    [
        ("larger than 25 MB", lambda: bytes(limits.MAX_FILE_BYTES + 1)),
        ("more than 3000000 elements", lambda: xlsx("<a/>" * limits.MAX_XML_NODES)),
        ("more than 2000 parts", lambda: zipped(dict.fromkeys(map(str, range(2001)), ""))),
        ("more than 200 sheets", many_sheets),
        ("200000 filled cells", lambda: xlsx(f"<row>{'<c><v>1</v></c>' * 1000}</row>" * 201)),
        ("200000 filled cells", lambda: repeated('office:value-type="float" office:value="1"')),
        ("200000 filled cells", lambda: repeated('table:number-rows-spanned="2"')),
        ("200000 filled cells", lambda: b"1;2;3\n" * 70_000),
        ("longer than 8192 characters", lambda: saved(workbook_of(A1="=1" + "+1" * 4100))),
        ("more than 20000 formulas", lambda: array_over("A1:XFD1048576")),
        ("more than 20000 formulas", lambda: xlsx("<row><c><f>1</f></c></row>" * 20_001)),
        ("more than 2000000 cells", lambda: xlsx("<row><c><f>SUM(B:B)</f></c></row>" * 1500)),
    ],
)
def test_a_file_past_a_limit_is_refused(cause, make):
    data = make()
    with pytest.raises(Refusal, match=cause):
        with_current_results(read_book(data))


CAPPED_RUN = """
import resource, sys
from pathlib import Path
from answer_keys.toolkit.spreadsheets.read_workbook import read_book
from grader.submissions.unpack import files_under
from grader.submissions.worker_pool import WorkerPool
resource.setrlimit(resource.RLIMIT_AS, (3 * 2**30, 3 * 2**30))
contents = (file.data for file in files_under([Path(sys.argv[1])]))
for result in WorkerPool().map(read_book, contents):
    print(result)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap on memory")
def test_a_megabyte_that_unpacks_to_a_gigabyte_stops_no_other_file(tmp_path):
    parts = xlsx_parts("<row><c><v>42</v></c></row>")
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            with archive.open(name, "w") as stream:
                stream.write(part.encode())
                for _ in range(1024 if name == "xl/sheet.xml" else 0):
                    stream.write(b" " * limits.MB)
    bomb = buffer.getvalue()
    assert len(bomb) < 1.1 * limits.MB
    size = archive.getinfo("xl/sheet.xml").file_size.to_bytes(4, "little")
    (tmp_path / "1 bomb.xlsx").write_bytes(bomb)
    (tmp_path / "2 lying bomb.xlsx").write_bytes(bomb.replace(size, (500).to_bytes(4, "little")))
    (tmp_path / "3 honest.xlsx").write_bytes(zipped(parts))
    run = subprocess.run(
        [sys.executable, "-c", CAPPED_RUN, tmp_path], capture_output=True, text=True
    )
    honest_bomb, lying_bomb, honest = run.stdout.splitlines()
    assert "unpacks to more than 50 MB" in honest_bomb
    assert "damaged" in lying_bomb
    assert "(1, 1): 42.0" in honest


def test_the_manual_states_each_limit():
    page = (ROOT / "docs/reference/files.md").read_text("utf-8").partition("## Limits")[2]
    for name, limit in vars(limits).items():
        if isinstance(limit, int) and name != "MB":
            assert (f"{limit // limits.MB:,} MB" if "BYTES" in name else f"{limit:,}") in page, name
