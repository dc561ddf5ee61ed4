"""What the teacher and the students read after grading."""
