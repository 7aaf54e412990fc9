"""The votes of a study: their file, who sits where in the design, and what they were given on.

All SQL is in this package. Other code passes a study or its folder, and never sees a connection. It can group
calls with `database.all_or_nothing` or `database.snapshot`.
"""
