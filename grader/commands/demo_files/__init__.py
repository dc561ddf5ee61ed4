"""What simulated students hand in outside the form: their own workbooks and Word reports."""
