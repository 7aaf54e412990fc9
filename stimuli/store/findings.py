"""Small results that were found by reading stimuli, kept because a bitstream is slow to reach into."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

import xxhash

from stimuli.files import read_cache, write_json
from stimuli.store.stored import Stored

Found = TypeVar("Found")


def found_once(path: Path, clips: Sequence[Stored], question: object, find: Callable[[], Found]) -> Found:
    """Return what `find` gives, as JSON would store it. If a clip is coded, keep it in the file `path`.

    It counts for as long as the clips' pixels and the `repr` of `question` stay the same.
    """
    if not any(clip.is_coded for clip in clips):
        return find()
    state = [question, *((clip.digest, clip.format) for clip in clips)]
    key, kept = xxhash.xxh3_128_hexdigest(repr(state).encode()), read_cache(path)
    if key not in kept:
        kept = {key: find()}
        with suppress(OSError):  # An archived study may be read-only.
            write_json(path, kept)
    return kept[key]
