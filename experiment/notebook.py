"""HTML for the records that a notebook shows inline. Users' text is escaped."""

from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


def html_of(*parts: "str | pd.DataFrame") -> str:
    """Join paragraphs of text and tables into one piece of HTML."""
    return "\n".join(
        f"<p>{escape(part)}</p>"
        if isinstance(part, str)
        else part.to_html(index=False, border=0, float_format="{:.1f}".format)
        for part in parts
    )
