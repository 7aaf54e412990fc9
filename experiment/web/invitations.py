"""invitations.csv: the personal links, for the experimenter to hand out."""

import csv
import re
from collections.abc import Mapping
from pathlib import Path

from experiment.study import Study

FILE_NAME = "invitations.csv"


def write_invitations(study: Study, links: Mapping[str, str]) -> Path:
    path = study.web_folder / FILE_NAME
    path.touch(0o600)
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([("observer", "link"), *links.items()])
    return path


def strike_invitation(study: Study, name: str) -> None:
    """Remove the observer's line, with whatever was noted in it, also after a spreadsheet has saved it."""
    path = study.web_folder / FILE_NAME
    if path.is_file():
        lines = path.read_bytes().splitlines(keepends=True)
        own_link = re.compile(rb"/%s-[0-9a-f]{32}" % re.escape(name.encode()))
        if len(others := [line for line in lines if not own_link.search(line)]) < len(lines):
            path.write_bytes(b"".join(others))
