"""PDFs with text."""

import pypdfium2

from grader.reading.report_files.report import Paragraph, Report


def read_pdf(data: bytes) -> Report:
    with pypdfium2.PdfDocument(data) as document:
        texts = [page.get_textpage().get_text_bounded() for page in document]
    lines = [(line, page) for page, text in enumerate(texts, 1) for line in text.splitlines()]
    return Report(tuple(Paragraph(*line) for line in lines))
