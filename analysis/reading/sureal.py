"""Netflix sureal's datasets of pairs or ratings. They are JSON, or Python that is parsed and never run."""

import ast
import json
import math
import re
import reprlib
import warnings
from collections import Counter
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
import pandas as pd

from analysis.errors import VotesError
from analysis.limits import check_votes
from analysis.reading.entries import Entries
from analysis.reading.grades import read_grades
from analysis.reading.records import Fault, Reading, ReadingOptions
from analysis.reading.wide import observer_names
from analysis.votes.schema import TIE, VOTE_COLUMNS
from analysis.words import counted

_REFERENCE = "reference"
_MOST_CHARACTERS = 30_000_000  # Python's parser needs a hundred times the text in memory


def is_sureal(text: str) -> bool:
    if "dis_videos" not in text:
        return False
    return _is_json(text) or re.search(r"(?<![^\r\n])dis_videos\s*=", text) is not None


def _is_json(text: str) -> bool:
    return re.match(r'\s*{\s*"', text) is not None


def _value(node: ast.expr | None, names: dict[str, Any], path: Path) -> Any:
    """Evaluate a node safely. It may be a literal, an earlier name, or a folder joined to a file's name."""
    match node:
        case ast.Constant(value):
            return value
        case ast.Name(name) if name in names:
            return names[name]
        case ast.Name("nan") | ast.Attribute(attr="nan" | "NaN"):
            return math.nan
        case ast.Call(ast.Name("float"), [ast.Constant("nan" | "NaN")]):
            return math.nan
        case ast.List(items) | ast.Tuple(items):
            return tuple(_value(item, names, path) for item in items)
        case ast.Dict(keys, values) if None not in keys:
            entries = [_value(each, names, path) for each in keys]
            for key, place in zip(entries, keys, strict=True):
                if not all(isinstance(part, str | int) for part in (key if type(key) is tuple else [key])):
                    raise VotesError(
                        f"{path}, line {place and place.lineno}: this is not a name or a number."
                    )
            if len(set(entries)) < len(entries):
                twice = Counter(entries).most_common(1)[0][0]
                raise VotesError(f"{path}, line {node.lineno}: {twice} stands twice in this table. Keep one.")
            return {key: _value(each, names, path) for key, each in zip(entries, values, strict=True)}
        case ast.UnaryOp(ast.USub(), ast.Constant(int(value) | float(value))):
            return -value
        case ast.BinOp(left, ast.Add(), right):
            parts = _value(left, names, path), _value(right, names, path)
            if all(isinstance(part, str) for part in parts):
                return "".join(parts)[-1000:]
        case ast.Call(ast.Attribute(attr="join"), [_, *_, last]):
            return _value(last, names, path)  # only the file's name is needed
    raise VotesError(
        f"{path}, line {node and node.lineno}: this is code, and pairlab never runs a dataset. "
        "Write its value out in the file."
    )


def _assignments(path: Path, text: str) -> dict[str, Any]:
    if len(text) > _MOST_CHARACTERS:
        raise VotesError(f"{path}: over the limit of {_MOST_CHARACTERS // 10**6} MB for a sureal dataset.")
    if _is_json(text):
        return dict(json.loads(text))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # backslashes in Windows paths
        module = ast.parse(text)
    needed, names = {"ref_videos", "dis_videos"}, dict[str, Any]()
    for statement in module.body:
        match statement:
            case ast.Assign([ast.Name(name)], value):
                try:
                    names[name] = _value(value, names, path)
                except VotesError:
                    if name in needed:
                        raise
                    names[name] = ""  # most likely a folder, which is not needed
            case _ if any(isinstance(n, ast.Name) and n.id in needed for n in ast.walk(statement)):
                raise VotesError(
                    f"{path}, line {statement.lineno}: this code may change the votes, and pairlab never "
                    "runs a dataset. Write the result out in the file."
                )
    return names


def _distinct(names: list[Any], suffixes: list[Any], within: list[Any]) -> list[str]:
    uses = Counter(zip(within, names, strict=True))
    triples = zip(within, names, suffixes, strict=True)
    return [str(name) if uses[scope, name] == 1 else f"{name} #{suffix}" for scope, name, suffix in triples]


def _name(value: Any) -> str | int:
    if not isinstance(value, str | int | float):
        raise TypeError(f"{reprlib.repr(value)} is not a name or a number")
    return value if isinstance(value, str) else int(value) if value % 1 == 0 else str(value)


def _stem(video: dict[str, Any]) -> str:
    return PureWindowsPath(video.get("path", "")).stem


def _read(path: Path, dataset: dict[str, Any], options: ReadingOptions) -> Reading:
    videos = dataset["dis_videos"]
    sources = {
        _name(ref["content_id"]): _name(ref.get("content_name", ref["content_id"]))
        for ref in dataset["ref_videos"]
    }
    titles = dict(zip(sources, _distinct([*sources.values()], [*sources], [0] * len(sources)), strict=True))
    contents = [titles[_name(video["content_id"])] for video in videos]
    check_votes(path, sum(len(video["os"]) for video in videos) // 2)  # a pair may be listed twice
    scored = [video["os"] for video in videos if video["os"]]
    paired = [isinstance(each, dict) and all(type(key) is tuple for key in each) for each in scored]
    if any(paired) and not all(paired):
        raise VotesError(f"{path}: this sureal dataset mixes ratings with paired comparisons.")
    if all(paired):
        return _pairs(path, videos, contents)
    return _ratings(path, dataset, contents, options)


def _shared_names(stems: list[str], contents: list[str]) -> list[str]:
    """Files' names without their content's and without a common ending, so that conditions can be pooled."""
    names = [
        stem[len(content) + 1 :] if re.match(rf"(?i){re.escape(content)}[-_. ].", stem) else stem
        for stem, content in zip(stems, contents, strict=True)
    ]
    if len(set(names)) > 1:
        for mark in re.finditer(r"(?<=.)[-_.]", names[0]):
            ending = names[0][mark.start() :]
            if all(name.endswith(ending) and name != ending for name in names):
                return [name.removesuffix(ending) for name in names]
    return names


def _ratings(path: Path, dataset: dict[str, Any], contents: list[str], options: ReadingOptions) -> Reading:
    videos = dataset["dis_videos"]
    names = [_stem(video) or str(at) for at, video in enumerate(videos)]
    sources = {ref["content_id"]: ref.get("path") for ref in dataset["ref_videos"]}
    hidden = [isinstance(v.get("path"), str) and v["path"] == sources[v["content_id"]] for v in videos]
    if not options.keep_names:
        tested = [at for at, is_source in enumerate(hidden) if not is_source]
        shared = iter(_shared_names([names[at] for at in tested], [contents[at] for at in tested]))
        names = [_REFERENCE if is_source else next(shared) for is_source in hidden]
    names = _distinct(names, list(range(len(videos))), contents)
    places = observer_names(max(len(video["os"]) for video in videos))
    rows: list[tuple[int, str, str]] = []
    for at, video in enumerate(videos):
        scores = video["os"]
        if not isinstance(scores, dict | tuple | list):
            raise TypeError(f"the os of dis_videos[{at}]")
        for who, given in scores.items() if isinstance(scores, dict) else zip(places, scores, strict=False):
            repeats = given if isinstance(given, tuple | list) else [given]
            rows += [
                (at, str(who), each if isinstance(each, str) else reprlib.repr(each)) for each in repeats
            ]
            check_votes(path, len(rows))
    video_at = np.array([row[0] for row in rows], int)
    observers, cells = (np.array([row[column] for row in rows], object) for column in (1, 2))
    stimuli = {
        "content": np.array(contents, object)[video_at],
        "condition": np.array(names, object)[video_at],
    }
    entries = Entries(
        str(path),
        lambda at: f"{path}, dis_videos[{video_at[at]}], observer '{observers[at]}'",
        {"observer": observers, **stimuli},
    )
    entries.columns["rating"], _ = read_grades(entries, cells, options, signed=False)
    task = options.task if options.task and options.rates_singly else "acr-hr" if any(hidden) else "acr"
    votes, bad = entries.finished(task)
    reference = _REFERENCE if any(hidden) and _REFERENCE in names else None
    note = (
        f"{path.name}: a sureal dataset of {counted(len(votes), 'rating')}. Conditions are named after their "
        f"files{f', and the sources {reference!r}' if reference else ''}."
    )
    return Reading(votes, task, [note], bad, reference=reference)


def _pairs(path: Path, videos: list[dict[str, Any]], contents: list[str]) -> Reading:
    # As in sureal, an opponent is a position in the list.
    stems = [_stem(video) or str(at) for at, video in enumerate(videos)]
    names = _distinct(stems, list(range(len(videos))), contents)
    shares: dict[tuple[str, int, int], float] = {}
    bad = []
    for own, video in enumerate(videos):
        if video.get("asset_id", own) != own:
            raise VotesError(
                f"{path}: dis_videos[{own}] has asset_id {_name(video['asset_id'])}, so an opponent's number "
                "could be an id or a position. List the videos by asset_id, from 0."
            )
        for (observer, other), share in dict(video["os"]).items():
            where = f"{path}, dis_videos[{own}], vote {observer, other}"
            if share not in (0, 0.5, 1):
                bad.append(f"{where}: {reprlib.repr(share)} is not 0, 0.5 or 1.")
            elif other == own or other not in range(len(videos)):
                bad.append(f"{where}: the opponent must be another video in the list.")
            elif contents[own] != contents[other]:
                bad.append(f"{where}: it compares two contents, and pairlab scales each on its own.")
            elif shares.get((observer, other, own)) != 1 - share:  # or both videos list the same vote
                shares[observer, own, other] = share
    rows = []
    for (observer, own, other), share in shares.items():
        winner = TIE if share == 0.5 else names[own if share else other]
        rows.append((str(observer), contents[own], *sorted([names[own], names[other]]), winner))
    note = (
        f"{path.name}: a sureal dataset of {counted(len(rows), 'vote')}; 1 was read as the listed video "
        "preferred to its opponent. Conditions are named after their files."
    )
    votes = pd.DataFrame(rows, columns=VOTE_COLUMNS, dtype=str)
    return Reading(votes, "pairs", [note], list(map(Fault, bad)), unordered=True)


def read_sureal(path: Path, text: str, options: ReadingOptions) -> Reading:
    try:
        return _read(path, _assignments(path, text), options)
    except VotesError:
        raise
    except (SyntaxError, json.JSONDecodeError) as error:
        raise VotesError(f"{path}, line {error.lineno}: not a sureal dataset ({error.msg}).") from None
    except (KeyError, TypeError, ValueError, AttributeError, RecursionError, MemoryError) as error:
        raise VotesError(
            f"{path}: a sureal dataset needs ref_videos with content_id, and dis_videos with content_id and "
            f"os = [rating, ...], {{observer: rating}} or {{(observer, opponent): 1}}. This one fails at: "
            f"{error}."
        ) from None
