"""Netflix sureal's paired-comparison datasets. They are Python files, which are parsed and never run."""

import ast
import re
import warnings
from collections import Counter
from pathlib import Path, PureWindowsPath
from typing import Any

import pandas as pd

from analysis.errors import VotesError
from analysis.reading.rows import Reading
from analysis.schema import TIE, VOTE_COLUMNS
from analysis.words import counted

_MOST_CHARACTERS = 30_000_000  # Python's parser needs a hundred times the text in memory


def is_sureal(text: str) -> bool:
    return "dis_videos" in text and re.search(r"(?<![^\r\n])dis_videos\s*=", text) is not None


def _value(node: ast.expr | None, names: dict[str, Any], path: Path) -> Any:
    """Literals, earlier names, and the two usual ways of putting a folder before a file's name."""
    match node:
        case ast.Constant(value):
            return value
        case ast.Name(name) if name in names:
            return names[name]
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


def _votes(path: Path, dataset: dict[str, Any]) -> Reading:
    videos = dataset["dis_videos"]
    sources = {ref["content_id"]: ref.get("content_name", ref["content_id"]) for ref in dataset["ref_videos"]}
    titles = dict(zip(sources, _distinct([*sources.values()], [*sources], [0] * len(sources)), strict=True))
    contents = [titles[video["content_id"]] for video in videos]
    # As in sureal, an opponent is a position in the list.
    stems = [PureWindowsPath(video.get("path", "")).stem or str(at) for at, video in enumerate(videos)]
    names = _distinct(stems, list(range(len(videos))), contents)
    shares: dict[tuple[str, int, int], float] = {}
    bad = []
    for own, video in enumerate(videos):
        if not isinstance(video["os"], dict) or not all(type(key) is tuple for key in video["os"]):
            raise VotesError(f"{path}: this sureal dataset holds ratings, not paired comparisons.")
        if video.get("asset_id", own) != own:
            raise VotesError(
                f"{path}: dis_videos[{own}] has asset_id {video['asset_id']}, so an opponent's number could "
                "be an id or a position. List the videos by asset_id, from 0."
            )
        for (observer, other), share in video["os"].items():
            where = f"{path}, dis_videos[{own}], vote {observer, other}"
            if share not in (0, 0.5, 1):
                bad.append(f"{where}: {share!r} is not 0, 0.5 or 1.")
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
    return Reading(pd.DataFrame(rows, columns=VOTE_COLUMNS, dtype=str), [note], bad)


def read_sureal(path: Path, text: str) -> Reading:
    try:
        return _votes(path, _assignments(path, text))
    except VotesError:
        raise
    except SyntaxError as error:
        raise VotesError(f"{path}, line {error.lineno}: not a sureal dataset ({error.msg}).") from None
    except (KeyError, TypeError, ValueError, AttributeError, RecursionError, MemoryError) as error:
        raise VotesError(
            f"{path}: a sureal dataset needs ref_videos with content_id, and dis_videos with content_id and "
            f"os = {{(observer, opponent): 1, ...}}. This one fails at: {error}."
        ) from None
