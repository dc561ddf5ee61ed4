"""PDFs hold placed glyphs and lines. These modules rebuild paragraphs and tables from them."""
