"""pairlab schema"""

from pathlib import Path
from typing import Annotated

from typer import Option

from experiment.cli.terminal import say


def schema(
    out: Annotated[Path | None, Option(metavar="FILE", help="Write it here, instead of printing it.")] = None,
) -> None:
    """Print the JSON Schema of study.toml, with which an editor can check and complete that file."""
    import json

    from experiment.study.json_schema import json_schema
    from stimuli.files import atomic

    text = json.dumps(json_schema(), indent=2)
    if out is None:
        return say(text)
    with atomic(out) as partial:
        partial.write_text(text + "\n", "utf-8")
    return say(
        f"Begin study.toml with this line, with the path from the study's folder:\n#:schema {out.as_posix()}"
    )
