"""The stored marks: marks.sqlite, attempts, and the attempt that counts."""
