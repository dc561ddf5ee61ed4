"""The teacher's commands, which the terminal, the pages and the API all call."""
