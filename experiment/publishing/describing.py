"""The files that describe a published data set: its README, its checksums and its Frictionless descriptor."""

import codecs
import hashlib
import re
import shlex
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.words import counted
from stimuli.files import write_json

DESCRIPTOR = "datapackage.json"
CHECKSUMS = "SHA256SUMS"

_FILES = {
    "study.toml": "The study file. The sources are not included, and paths to other folders are shortened.",
    "votes.csv": "A row for each vote. Only the rows whose phase is test belong in the scores.",
    "scores.csv": "The score of each condition, for each content and as a mean over contents.",
    "metrics.csv": "Objective metrics of each stimulus against its source.",
    "stimuli.csv": "The format of each stimulus, and the digest of its samples.",
    "clips": "The stimuli, as lossless FFV1 with tags for their colours.",
    "report": "The report (report.html), with all of its tables and figures.",
    DESCRIPTOR: "The list of files and columns, as a Frictionless Data Package.",
    CHECKSUMS: "The SHA-256 of every other file. Check them with sha256sum -c SHA256SUMS.",
}
_COLUMNS = {
    "observer": "A pseudonym that is used in this data set only.",
    "content": "The source (SRC).",
    "condition": "The processing (HRC).",
    "a": "The condition in the odd stripes, on the left, or shown first.",
    "b": "The other condition of the pair.",
    "winner": "The condition that was preferred, or tie.",
    "rating": "Higher is better. For a pair, a positive rating means that b is better.",
    "trial": "The number of the trial within its phase.",
    "phase": "test, or attention for a trial whose answer is known.",
    "response_s": "Seconds from when a vote was first allowed.",
    "replays": "How often the observer asked to see the trial again.",
    "late_frames": "Frames that were shown late.",
    "dropped_frames": "Frames that were not shown.",
    "worst_interval_ms": "The longest time between two frames, in milliseconds.",
    "simulated": "1 if the observer was simulated.",
    "voted_at": "The day of the vote, in UTC.",
    "booth": "The copy of the study and the computer on which the vote was given.",
    "amendment": "0 for the first set of stimuli, 1 if the observer began after that was changed, and so on.",
    "passed": "1 if an attention trial was answered correctly.",
    "score": "The report's methods state its scale.",
    "se": "The standard error of the score.",
    "ci_low": "The lower end of the 95% confidence interval.",
    "ci_high": "The upper end of the 95% confidence interval.",
    "rate": "Frames per second, as a fraction.",
    "digest": "XXH3-128 of all samples.",
}


def write_readme(folder: Path, title: str, votes: pd.DataFrame, options: Sequence[str]) -> None:
    """`options` are the words with which `pairlab analyze` gives the published scores."""
    tests = votes[votes["phase"] == "test"]
    simulated = tests["observer"][tests["simulated"] == 1].nunique()
    files = [name for name in _FILES if name in (DESCRIPTOR, CHECKSUMS) or (folder / name).exists()]
    people, contents = (counted(tests[column].nunique(), column) for column in ("observer", "content"))
    heading = re.sub(r"[\\`*_<>\[\]#&]", r"\\\g<0>", " ".join(title.split()))
    lines = [
        f"# {heading}",
        "",
        f"This data set holds {counted(len(tests), 'vote')} by {people} on {contents}. "
        f"It was written by pairlab {version('pairlab')}."
        + f" Simulated observers, who are not people: {simulated}."
        * bool(simulated),
        "Open `report/report.html` for the results and the methods.",
        "",
        "| File | Holds |",
        "|---|---|",
        *(f"| `{name}` | {_FILES[name]} |" for name in files),
        "",
        "## The votes",
        "",
        "| Column | Meaning |",
        "|---|---|",
        *(f"| `{name}` | {_COLUMNS[name]} |" for name in votes.columns if name in _COLUMNS),
        "",
        "Training trials, previews and withdrawn observers are left out. In every CSV file, text that a "
        "spreadsheet would run as a formula has an apostrophe before it.",
        "",
        "## Computing the scores again",
        "",
        "Run this in the data set's folder, and compare `again/scores.csv` with `scores.csv`:",
        "",
        f"    pairlab analyze . --votes votes.csv --out again {shlex.join(options)}".rstrip(),
    ]
    (folder / "README.md").write_bytes("\n".join([*lines, ""]).encode())


def write_descriptor(folder: Path, title: str, tables: Mapping[str, pd.DataFrame]) -> None:
    """Describe every file in the folder, and then list the checksums. `tables` are by file name."""
    paths = sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
    digests, resources, names = {path: _sha256(folder / path) for path in paths}, [], set[str]()
    for path in sorted(paths, key=lambda path: path not in tables):
        name = base = _slug(path.removesuffix(".csv") if path in tables else path)
        while name in names:
            name = f"{base}-{len(names)}"
        names.add(name)
        resource: dict[str, Any] = {
            "name": name,
            "path": path,
            "type": "table" if path in tables else "file",
            "format": path.rpartition(".")[2],
            "bytes": (folder / path).stat().st_size,
            "hash": f"sha256:{digests[path]}",
        }
        if path in tables:
            resource |= _table_facts(folder / path, tables[path])
        resources.append(resource)
    descriptor = {"name": _slug(title), "title": title, "profile": "data-package", "resources": resources}
    write_json(folder / DESCRIPTOR, descriptor)
    digests[DESCRIPTOR] = _sha256(folder / DESCRIPTOR)
    (folder / CHECKSUMS).write_bytes("".join(f"{each}  {path}\n" for path, each in digests.items()).encode())


def _table_facts(path: Path, table: pd.DataFrame) -> dict[str, Any]:
    kinds = {"i": "integer", "u": "integer", "f": "number"}
    fields = [
        {"name": name, "type": kinds.get(table[name].dtype.kind, "string")}
        | ({"description": _COLUMNS[name]} if name in _COLUMNS else {})
        for name in table.columns
    ]
    return {
        "profile": "tabular-data-resource",
        "mediatype": "text/csv",
        "encoding": _encoding(path),
        "description": _FILES[path.name],
        "schema": {"fields": fields},
    }


def _encoding(path: Path) -> str:
    with path.open("rb") as file:
        return "utf-8-sig" if file.read(3) == codecs.BOM_UTF8 else "utf-8"


def _slug(text: str) -> str:
    return re.sub(r"[^a-z0-9._]+", "-", text.lower()).strip("-.") or "data"


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
