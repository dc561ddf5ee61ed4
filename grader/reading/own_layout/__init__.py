"""Finding the answers in work that a student laid out: an own workbook, or a report.

The method is a search for the assignment of numbers to steps that has the most evidence in all.
These words are used throughout:

    label      a text beside a number; "heading" is the evidence that the labels give
    fit        one number taken as one quantity, in one unit, with its evidence
    placing    a fit for each quantity that has one
    pin        a fit that is fixed in advance, for an assumed value, a slip or the teacher's choice
    net        so many unlabelled numbers that any value would match one of them by chance

The modules, in the order in which they are used:

    file_parts, text_numbers, labels, collect_numbers   the files as labelled numbers
    spellings, run_names, headings          how well a number's labels describe a quantity
    unit_conversions, reference_tables      the units that it may be in, and whether it was pasted
    evidence                                how well one number fits one quantity
    placing                                 one pass through the steps
    pass_search, placing_search             the search for assumed values, and for slips
    instrument_readings                     the search for a student's own readings
    find_answers                            the answers that are not there by chance
    unexplained_numbers, provisional_reasons   whether an answer may have been missed
    view_files                              the files as the teacher's page shows them
"""
