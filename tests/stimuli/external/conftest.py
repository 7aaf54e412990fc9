import pytest

from processing.frames import Size
from processing.synthetic import moving_scene
from stimuli.store.records import built_stimuli
from stimuli.store.writing import write_clip
from tests.studies import write_study


@pytest.fixture
def build(tmp_path, pairlab):
    """Write a study of one small clip, build it, and give its stimuli by condition, or else the error."""
    write_clip(moving_scene(Size(96, 64), 4, seed=0), tmp_path / "clip.y4m")

    def run(conditions, *words, status=0, allow=True):
        study = write_study(
            tmp_path, f'sources.clip.path = "clip.y4m"\n[conditions]\nreference = []\n{conditions}'
        )
        run.printed = pairlab("build", tmp_path, *["--allow-code"] * allow, *words, status=status)
        if status:
            return run.printed.err
        return {name: clip for (_, name), clip in built_stimuli(study.recipes()).items()}

    return run
