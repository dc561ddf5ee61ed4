"""Word, OpenDocument and PDF reports, read into paragraphs and tables of plain text."""
