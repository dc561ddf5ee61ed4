"""Finding the answers in work that a student laid out: an own workbook, or a report.

docs/own-layouts.md explains the method. The modules, in the order in which they are used:

    parts, text_numbers, labels, numbers   the files as numbers, each with its labels and formula
    symbols, run_names, headings           how well a number's labels describe a quantity
    conversions, reference_tables          the units it may be in, and whether it was pasted
    evidence                               how well one number fits one quantity
    placing, search, readings              the placing of all answers that fits best
    find_answers                           the answers that are not there by chance
    leftovers, doubts                      whether an answer may have been missed
    view                                   the files as the teacher's page shows them
"""
