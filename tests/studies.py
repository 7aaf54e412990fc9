"""Small studies for tests."""

from experiment.building import build_study
from experiment.study import load_study
from tests.clips import SMALL, write_noise


def write_study(folder, text):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "study.toml").write_text(text, "utf-8")
    return load_study(folder)


def edit_study(study, old, new):
    text = (study.folder / "study.toml").read_text("utf-8")
    assert old in text
    return write_study(study.folder, text.replace(old, new))


def noise_study(folder, session="", *, contents="xy", conditions="abcd", frames=3, formats=(SMALL,), top=""):
    """Built from ready-made noise, so that any part of any frame tells which it is."""
    for row, content in enumerate(contents):
        for column, condition in enumerate(conditions):
            format = formats[column % len(formats)]
            write_noise(folder / "ready" / f"{content}-{condition}.y4m", format, frames, 100 * row + column)
    settings = {"training": 0, "grey_seconds": 0, "break_minutes": 0}
    defaults = [f"{key} = {value}" for key, value in settings.items() if key not in session]
    lines = [
        top,
        *(f'sources.{name}.path = "ready/{name}-{conditions[0]}.y4m"' for name in contents),
        *(f'conditions.{name}.files = "ready/{{source}}-{name}.y4m"' for name in conditions),
        "[session]",
        *defaults,
        session,
    ]
    study = write_study(folder, "\n".join(lines) + "\n")
    build_study(study)
    return study
