"""The table of votes: its columns, and which of its rows count."""
