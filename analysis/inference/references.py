"""Recognise the reference by its name, where none was declared."""

import re
from collections.abc import Sequence

from analysis.inference.scale import Scale

_REFERENCE = re.compile(
    r"^(ref|reference|orig|original|source|src|uncompressed|pristine|hrc0+)$|(^|[\W_])(ref|reference|orig|original)($|[\W_])",
    re.IGNORECASE,
)


def named_like_references(scales: Sequence[Scale]) -> set[str]:
    return {name for scale in scales for name in scale.conditions if _REFERENCE.search(name)}


def likely_reference(scales: Sequence[Scale]) -> str | None:
    """Return the condition whose name says that it is the reference, if there is exactly one."""
    names = named_like_references(scales)
    return names.pop() if len(names) == 1 else None
