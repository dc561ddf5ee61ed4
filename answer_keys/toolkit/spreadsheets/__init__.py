"""From the bytes of a spreadsheet, in any format, to plain cells, within bounds."""
