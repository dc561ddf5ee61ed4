"""Drawing each student's givens."""
