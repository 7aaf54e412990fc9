"""invitations.csv: the personal links, for the experimenter to hand out."""

import csv
import re
from collections.abc import Callable, Mapping
from pathlib import Path

from experiment.study import Study
from experiment.web.tokens import Tokens
from stimuli.files import atomic
from stimuli.outside import is_foreign, remove_link

FILE_NAME = "invitations.csv"


def write_invitations(
    study: Study, links: Mapping[str, str], on_warning: Callable[[str], None] = lambda text: None
) -> Path:
    """Write the file, and return its path. An outside file is replaced only if it has these links."""
    tokens = [link.rpartition("/")[2].encode() for link in links.values()]

    def is_own(file: Path) -> bool:
        return file.is_file() and any(map(file.read_bytes().__contains__, tokens))

    path = study.web_folder / FILE_NAME
    if is_foreign(path, study.folder, is_own):
        on_warning(f"{path.resolve()} is not this study's file, so it was left as it is.")
        path = study.folder / FILE_NAME
    target = path
    if path.is_symlink() and is_own(path) and not is_foreign(path.resolve(), study.folder, is_own):
        target = path.resolve()
    else:
        for warning in remove_link(path):
            on_warning(warning)
    with atomic(target) as partial:
        partial.touch(0o600)
        with partial.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows([("observer", "link"), *links.items()])
    return path


def strike_invitation(study: Study, name: str) -> None:
    """Remove the observer's line, with whatever was noted in it, also after a spreadsheet has saved it."""
    key = study.web_folder / "key"
    tokens = Tokens(key.read_bytes()) if key.is_file() else None
    own_link = re.compile(rb"/%s-[0-9a-f]{32}" % re.escape(name.encode()))

    def is_own(file: Path) -> bool:
        return tokens is not None and tokens.signature(name).encode() in file.read_bytes()

    for path in filter(Path.is_file, [study.web_folder / FILE_NAME, study.folder / FILE_NAME]):
        if not is_foreign(path.resolve(), study.folder, is_own):
            lines = path.read_bytes().splitlines(keepends=True)
            if len(others := [line for line in lines if not own_link.search(line)]) < len(lines):
                path.write_bytes(b"".join(others))
