"""Class lists, and finding a student by name."""
