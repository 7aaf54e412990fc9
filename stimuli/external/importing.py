"""Import the current state of a user's file, even in a process that has imported an earlier state."""

import sys
import threading
from pathlib import Path
from types import ModuleType

import xxhash

from stimuli.external.declarations import companions, with_companions

_lock = threading.Lock()
_loaded: dict[Path, tuple[str, ModuleType]] = {}
_own_files: set[str] = set()


def load_module(path: Path) -> ModuleType:
    """Import a user's file, which like a script can import the files beside it.

    The file runs once, and again when it or one of those files changes.
    """
    files = with_companions(path, companions, Path.is_file)
    state = xxhash.xxh3_64_hexdigest(b"".join(file.read_bytes() for file in files))
    with _lock:
        if path not in _loaded or _loaded[path][0] != state:
            _loaded[path] = state, _execute(path, files)
        return _loaded[path][1]


def _execute(path: Path, files: list[Path]) -> ModuleType:
    _own_files.update(map(str, files))
    for name, module in list(sys.modules.items()):
        if isinstance(module, ModuleType) and vars(module).get("__file__") in _own_files:
            del sys.modules[name]
    folder = str(path.parent)
    sys.path[:] = [folder, *(each for each in sys.path if each != folder)]
    for each in {str(file.parent) for file in files}:  # importlib.invalidate_caches() fails in Python 3.11.9
        sys.path_importer_cache.pop(each, None)

    # Under a name of its own, as the file may be called analysis.py or test.py.
    module = ModuleType(f"pairlab_step_{xxhash.xxh3_64_hexdigest(bytes(path))}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    # Python trusts cached bytecode by size and second, and would miss a quick edit.
    caching, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
    finally:
        sys.dont_write_bytecode = caching
    return module
