"""The layout engine that all PDFs share: boxes of text, tables and formulas, placed on pages."""
