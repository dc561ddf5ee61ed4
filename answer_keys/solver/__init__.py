"""Solving one case of a work, checking its givens, and comparing two cases."""
