"""Which sources show the same scene, whatever they are called."""

import math
import os
from collections.abc import Mapping

from experiment.study import Study


def footage_of(study: Study, digests: Mapping[str, str]) -> dict[str, str]:
    """For each source, the name of the first source that takes overlapping frames from the same file."""
    spans = []
    for content in study.file.sources:
        source = study.setting(content).source
        assert source is not None
        file = digests.get(content) or os.path.normpath(source.path)
        spans.append((file, source.start, source.start + (source.frames or math.inf), content))
    footage, current, first, end = {}, "", "", 0.0
    for file, start, stop, content in sorted(spans):
        if file != current or start >= end:
            current, first, end = file, content, stop
        footage[content], end = first, max(end, stop)
    return footage
