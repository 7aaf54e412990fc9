"""What the report says of the distances from the reference in JND."""

from analysis.report.view import View


def headline(view: View) -> list[str]:
    return []
