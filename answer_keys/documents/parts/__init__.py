"""The parts of a work that handouts and keys both print: formulas, tables and plots."""
