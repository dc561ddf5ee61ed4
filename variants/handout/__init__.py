"""The student's PDF handout."""
