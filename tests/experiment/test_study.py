from fractions import Fraction

import pytest

from experiment.design import pairs_per_observer
from experiment.study import load_study
from experiment.study.presets import PRESETS
from processing.errors import InputError
from processing.frames import Format, Size
from stimuli.steps import STEPS
from tests.clips import write_noise
from tests.studies import write_study

STUDY = """title = "Qualité"
size = "3840x2160"
fps = 25
reference = "reference"

[sources.fountain]
path = "sources/fountain.mov"

[conditions]
reference = []
lanczos3-1080p = ["downscale:size=1920x1080", "lanczos3"]

[session]
training = 5
keys = { blue = "b", green = "g" }
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_notepad_changes_nothing(tmp_path, encoding):
    clean = write_study(tmp_path, STUDY)
    (tmp_path / "study.toml").write_bytes(STUDY.replace("\n", "\r\n").encode(encoding))
    assert load_study(tmp_path) == clean
    assert (clean.file.title, clean.file.fps) == ("Qualité", Fraction(25))


@pytest.mark.parametrize("ending", ["\r", "\r\n", "\r\r\n"])
def test_a_text_keeps_its_paragraphs_whatever_ends_its_lines(tmp_path, ending):
    text = f'{STUDY}[web]\nconsent = """\nOne.\n\nTwo."""\n'
    (tmp_path / "study.toml").write_bytes(text.replace("\n", ending).encode())
    assert load_study(tmp_path).file.web.consent == "One.\n\nTwo."


def test_a_legacy_code_page_is_not_guessed(tmp_path):
    (tmp_path / "study.toml").write_bytes(STUDY.encode("cp1252"))
    with pytest.raises(InputError, match="line 1: it is not UTF-8"):
        load_study(tmp_path)


def test_windows_paths_work_in_single_quotes(tmp_path):
    study = write_study(tmp_path, STUDY.replace('"sources/fountain.mov"', r"'sources\new clip.mov'"))
    assert study.setting("fountain").source.path == tmp_path / "sources" / "new clip.mov"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("training", "traning", "session: There is no key 'traning'. Did you mean 'training'"),
        ("[session]", "[sesion]", "Did you mean 'session'"),
        ('"lanczos3"]', '"lanczoz3"]', "conditions.lanczos3-1080p.steps: .*Did you mean 'lanczos3'"),
        ('= "reference"', '= "refrence"', "reference: 'refrence' is no condition"),
        ("sources/fountain", r"C:\Users\fountain", "line 7.*forward slashes"),
        ("sources/fountain", r"sources\fountain", "sources.fountain.path: .*forward slashes"),
        ('"Qualité"', "“Qualité”", "straight quotes"),
        ("training = 5", 'training = "5"', "session.training: It should be a valid integer, not '5'"),
        ("training = 5", "training = 1000000", "less than or equal to 100"),
        ("training = 5", "stripes = 7", "multiple of 2"),
        ("3840x2160", "38400x21600", "size: .*from 1 to 16384"),
        ("fps = 25", "fps = 0", "not a frame rate"),
        ("fps = 25", "version = 2", "newer pairlab"),
        ('"g"', '"b"', "stands for both blue and green"),
        ('"g"', '"spcae"', "Did you mean 'space'"),
        ("lanczos3-1080p", "Reference", "one file on Windows"),
        ("lanczos3-1080p", "tie", "no preference"),
        ("reference = []", "", "at least 2"),
        ('.mov"', '.mov"\nconditions = ["reference", "other"]', "'other' is no condition"),
        ("[session]", '[observers]\nfields = ["winner"]\n[session]', "a column of the votes"),
    ],
)
def test_a_mistake_gets_its_place_and_remedy(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"(?s)study.toml.*{message}"):
        write_study(tmp_path, STUDY.replace(old, new))


def test_li2014_is_the_papers_study(pairlab, tmp_path):
    sources = [tmp_path / f"clip {n}.y4m" for n in range(8)]
    for source in sources:
        write_noise(source, count=251 if source is sources[0] else 2, rate=60)
    pairlab("init", tmp_path / "study", *sources, "--preset", "li2014")
    study = load_study(tmp_path / "study")
    assert pairs_per_observer("ard", study.contents) == 144
    assert (study.file.fps, study.file.sources["clip 0"].frames) == (25, 250)
    seven = ["bicubic", "lanczos3", "catmull-rom", "mitchell", "lanczos3-sharpen", "pocs", "rsr"]
    first = ["reference", *(f"{name}-18p" for name in seven), "lanczos3-12p"]
    second = ["reference", *(f"{name}-12p" for name in seven), "rsr-18p"]
    assert list(study.contents.values()) == [first] * 4 + [second] * 4


def test_all_holds_every_algorithm_in_groups_of_nine():
    groups = PRESETS["all"].groups(Size(3840, 2160))
    assert {len(group) for group in groups} == {9}
    used = {step.partition(":")[0] for group in groups for steps in group.values() for step in steps}
    assert used == set(STEPS) - {"crop", "convert", "fps", "python", "onnx", "command"}


def test_init_takes_odd_names_and_sizes_and_overwrites_nothing(pairlab, tmp_path):
    sources = [tmp_path / "a" / "vidéo '1'.y4m", tmp_path / "b" / "Vidéo '1'.y4m"]
    write_noise(sources[0], Format(Size(49, 37)))
    write_noise(sources[1], Format(Size(64, 48)))
    assert "takes its middle 49x37" in pairlab("init", tmp_path / "my study", *sources).out
    assert "8 built" in pairlab("build", tmp_path / "my study").out
    assert "a study here already" in pairlab("init", tmp_path / "my study", *sources, status=2).err


@pytest.mark.parametrize("command", ["build", "status", "check"])
def test_a_folder_without_a_study_is_named(pairlab, tmp_path, command):
    assert "no study.toml here" in pairlab(command, tmp_path, status=2).err
