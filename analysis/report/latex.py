"""Tables in LaTeX."""

import re
from functools import lru_cache

import pandas as pd

from analysis.report.cells import formatted

_LATEX = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after a row's \\, these two would be read as its options
    "*": "{*}",
    "−": "$-$",
    '"': r"\texttt{\char34}",  # several of babel's languages make it a command
}
_TRANSLATION = str.maketrans(_LATEX | dict.fromkeys(map(chr, [*range(32), 127]), " "))


@lru_cache(maxsize=4096)
def escaped(text: str) -> str:
    return re.sub("-(?=-)", "-{}", text.translate(_TRANSLATION))  # or TeX would join hyphens into a dash


def longtable(columns: str, header: list[str], rows: list[list[str]]) -> str:
    lines = [" & ".join(row) + r" \\" for row in [header, *rows]]
    start = rf"{{\footnotesize\setlength{{\tabcolsep}}{{3pt}}\begin{{longtable}}{{{columns}}}\toprule"
    lines = [start, lines[0], r"\midrule\endhead", *lines[1:], r"\bottomrule\end{longtable}}"]
    return "% Needs \\usepackage{booktabs,longtable}\n" + "\n".join(lines) + "\n"


def table(frame: pd.DataFrame) -> str:
    cells = formatted(frame, places=3)
    rows = [[escaped(cell) for cell in row] for row in cells.rows]
    # Headers such as p_binomial_holm are stacked, or they would make the table wider than a page.
    header = [r"\shortstack{" + r"\\".join(map(escaped, name.split("_"))) + "}" for name in cells.header]
    return longtable("".join("lr"[each] for each in cells.numeric), header, rows)
