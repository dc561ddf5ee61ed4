"""What the readers collect on their way through a document, held within the limits."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from grader.reading.report_files import report_limits
from grader.reading.report_files.report import Paragraph, Report, ReportTable

ReportBlock = Paragraph | ReportTable
MergedArea = tuple[int, int, int, int]


@dataclass(slots=True)
class ReportBuilder:
    pictures: int = 0
    _workbooks: list[bytes] = field(default_factory=list)
    _characters: int = 0
    _cells: int = 0

    def count_characters(self, count: int) -> None:
        self._characters += count
        if self._characters > report_limits.CHARACTERS:
            raise report_limits.exceeded(report_limits.TOO_MUCH_TEXT, report_limits.CHARACTERS)

    def count_cells(self, count: int) -> None:
        self._cells += count
        if self._cells > report_limits.TABLE_CELLS:
            raise report_limits.exceeded(report_limits.TOO_MANY_CELLS, report_limits.TABLE_CELLS)

    def paragraphs(self, text: str) -> list[ReportBlock]:
        """The paragraph with this text, or none if the text is empty."""
        self.count_characters(len(text))
        return [Paragraph(text)] if text else []

    def add_object(self, workbook: bytes | None) -> None:
        """Keep an embedded workbook, or count an object that is not one as unread."""
        if workbook is None:
            self.pictures += 1
        elif workbook not in self._workbooks:
            self._workbooks.append(workbook)
            if len(self._workbooks) > report_limits.WORKBOOKS:
                raise report_limits.exceeded(
                    report_limits.TOO_MANY_WORKBOOKS, report_limits.WORKBOOKS
                )

    def report(self, blocks: Iterable[ReportBlock]) -> Report:
        return Report(tuple(blocks), tuple(self._workbooks), self.pictures)


class TableBuilder:
    """A table, followed by the tables that were nested in its cells."""

    def __init__(self) -> None:
        self._cells: dict[tuple[int, int], str] = {}
        self._ends: dict[tuple[int, int], tuple[int, int]] = {}
        self._nested: list[ReportBlock] = []

    def add(self, area: MergedArea, content: list[ReportBlock]) -> None:
        """Add a cell. One that starts where an earlier cell starts extends that cell."""
        start = area[:2]
        self._ends[start] = area[2:]
        self._nested += [block for block in content if isinstance(block, ReportTable)]
        texts = [block.text for block in content if isinstance(block, Paragraph)]
        if text := "\n".join([self._cells.get(start, ""), *texts]).strip():
            self._cells[start] = text

    def blocks(self) -> list[ReportBlock]:
        merged = tuple((*start, *end) for start, end in self._ends.items() if start != end)
        return [ReportTable(self._cells, merged), *self._nested] if self._cells else self._nested
