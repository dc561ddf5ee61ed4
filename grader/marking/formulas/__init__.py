"""Explaining a wrong cell from its Excel formula, by a search for the one edit that repairs it.

1. `workbook_formula` puts the work's quantities in place of the cells that the formula uses.
2. `repairs` and `brackets` list the formulas that one slip could have turned into this one.
3. `step_comparison` keeps those that are the same function as the step.
4. `explain_formula` words the repair, if one fits clearly better than the rest.
"""
