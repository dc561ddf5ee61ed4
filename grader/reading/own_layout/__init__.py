"""Finding the answers in work that a student laid out: an own workbook, or a report.

docs/own-layouts.md explains the method. The modules, in the order in which they are used:

    parts, text_numbers, labels, numbers    the files as numbers, each with its labels and formula
    headings, conversions, evidence         how well one number fits one quantity
    readings, placing, search               the placing of all answers that fits best
    leftovers, find_answers                 whether an answer may have been missed
"""
