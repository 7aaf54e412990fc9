"""How much disk a build needs."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from stimuli.building.planning import Node
from stimuli.files import require_space
from stimuli.source import Source

# Guesses, as shares of the uncompressed size. Detailed footage compresses without loss to about half.
_COMPRESSED_SHARE = 0.7
_BITSTREAM_SHARE = 0.01  # 75 Mbit/s for UHD at 10 bits and 60 frames a second is 0.005


def lasting_bytes(nodes: Sequence[Node]) -> int:
    """The size of the files that stay when the build is over."""
    return sum(_file_bytes(node) for node in _lasting(nodes))


def check_space(nodes: Sequence[Node], folder: Path, jobs: int | None, remedy: str) -> None:
    lasting, scratch = _lasting(nodes), defaultdict[str, int](int)
    replaced = [node.task.output.stat().st_size for node in nodes if _replaces_a_file(node)]
    for node in set(nodes) - lasting:
        scratch[node.task.setting.source_name] += _file_bytes(node)
    # An old stimulus stays until its replacement is complete. A cluster builds all stimuli at once, and in
    # chunks.
    passing = sum(sorted(replaced, reverse=True)[:jobs]) + sum(sorted(scratch.values(), reverse=True)[:jobs])
    parts = 0 if jobs else sum(node.bytes for node in nodes if node.task.keeps == "frames")
    require_space(folder, lasting_bytes(nodes) - sum(replaced) + passing + parts, remedy)


def _replaces_a_file(node: Node) -> bool:
    return node.task.keeps == "frames" and node.task.output.exists()


def _lasting(nodes: Sequence[Node]) -> set[Node]:
    bases = {node.parent for node in nodes if node.task.keeps == "steps"}
    return {node for node in nodes if node.recipe or node in bases}


def _file_bytes(node: Node) -> int:
    match node.task.keeps, node.task.input:
        case "steps", _:
            return 0
        case "bitstream", _:
            return int(node.bytes * _BITSTREAM_SHARE)
        case "input", Source(path):
            return path.stat().st_size
    return int(node.bytes * (1 if node.task.output.suffix == ".y4m" else _COMPRESSED_SHARE))
