"""The print kit that all PDFs share: boxes of text, tables, formulas and plots, set on pages."""
