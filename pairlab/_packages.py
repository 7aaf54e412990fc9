"""Load pairlab's other packages from its own folder, whatever files lie beside the user's script.

They have common names such as `analysis`, and Python looks in the script's folder first. A package that is
in `sys.modules` is never searched for again, and finds its submodules by its own path.
"""

import sys
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path
from types import ModuleType

PACKAGES = ("processing", "stimuli", "analysis", "experiment")
HOME = Path(__file__).parents[1]


def claim_packages() -> None:
    """Import the packages, which takes no time as they load their contents on first use."""
    for name in PACKAGES:
        if name in sys.modules and not _is_ours(name, origin := getattr(sys.modules[name], "__file__", None)):
            raise ImportError(
                f"pairlab cannot be imported, because your program has already imported another module "
                f"called '{name}' ({origin or sys.modules[name]}). One of pairlab's own packages has that "
                f"name. Rename your file or folder, for example to 'my_{name}', change the lines that import "
                "it, and restart Python.",
                name="pairlab",
            )
    for name in PACKAGES:
        if name not in sys.modules:
            _load(name)


def _is_ours(name: str, file: str | None) -> bool:
    own = HOME / name / "__init__.py"
    return file is not None and Path(file).resolve() == own.resolve()


def _load(name: str) -> None:
    spec = PathFinder.find_spec(name, [str(HOME)])
    if spec is None or spec.loader is None:
        raise ImportError(f"pairlab's package '{name}' is missing from {HOME}. Install pairlab again.")
    module = sys.modules[name] = module_from_spec(spec)
    spec.loader.exec_module(module)
    usual = PathFinder.find_spec(name)
    if usual and usual.origin and not _is_ours(name, usual.origin):
        _explain_missing_names(module, usual.origin)


def _explain_missing_names(module: ModuleType, hidden: str) -> None:
    """A later `import analysis` gives pairlab's package. Say so when a name is not found in it."""
    lazy = vars(module).get("__getattr__")

    def lookup(name: str) -> object:
        if lazy and name in module.__all__:
            return lazy(name)
        raise AttributeError(
            f"module '{module.__name__}' has no attribute '{name}'. This module is a part of pairlab, and "
            f"it hides {hidden}. To import that, rename it, for example to 'my_{module.__name__}'."
        )

    vars(module)["__getattr__"] = lookup
