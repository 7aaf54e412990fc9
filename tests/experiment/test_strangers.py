"""A study from a stranger changes no file outside its folder, and hands none out."""

import json
import shutil
import sys
from pathlib import Path

import matplotlib
import pytest

from experiment.building import build_study
from experiment.reporting.measurements import source_siti
from experiment.serving import open_service
from experiment.sitting.protection import protected
from experiment.study import load_study
from experiment.votes.trials import keep_reserve
from experiment.web.invitations import strike_invitation
from processing.errors import InputError
from stimuli.store.records import built_stimuli
from tests.clips import write_noise
from tests.experiment.web.serving import Caller, served
from tests.studies import edit_study, noise_study, write_study

links = pytest.mark.skipif(sys.platform == "win32", reason="Windows lets few users make links")


@pytest.fixture
def outside(tmp_path):
    """Makes the user's own files, and checks after the test that they are as they were."""
    made = []

    def make(*names):
        for name in names:
            made.append(path := tmp_path / "outside" / name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text("precious")
        return tmp_path / "outside"

    yield make
    assert [path.read_bytes() for path in made] == [b"precious"] * len(made)


@pytest.fixture
def study(tmp_path):
    return noise_study(tmp_path / "study", contents="x", conditions="ab", frames=1, top="web.invitations = 2")


def built(study, **options):
    warnings = []
    build_study(study, on_warning=warnings.append, **options)
    assert all(clip.is_intact() for clip in built_stimuli(study.recipes()).values())
    return " ".join(warnings)


def restoring(folder, options):
    write_noise(folder / "x.y4m")
    source = f'sources.x = {{ path = "x.y4m", steps = ["restore:rounds=1,filters=deblock,{options}"] }}'
    return write_study(folder, f'{source}\nconditions = {{ a = [], b = ["sharpen"] }}')


@pytest.mark.parametrize("option", ["log=../outside/log.csv", "map=../outside/map_%02d.png", "log=/"])
def test_a_step_overwrites_no_outside_file_in_a_build_or_a_report(tmp_path, outside, option):
    outside("log.csv", "map_01.png")
    study, remarks = restoring(tmp_path / "study", option), []
    assert f"does not write {option}" in built(study)
    assert "x" in source_siti(study, on_remark=remarks.append)
    assert f"does not write {option}" in remarks[0]


def test_a_step_writes_a_new_outside_file_and_with_allow_code_any(tmp_path):
    log = tmp_path / "log.csv"
    built(study := restoring(tmp_path / "study", "log=../log.csv"))
    assert log.read_text().startswith("frame,")
    log.write_text("old")
    built(edit_study(study, "rounds=1", "rounds=2"), allow_code=True)
    assert log.read_text().startswith("frame,")


@links
@pytest.mark.parametrize("name", ["a.json", "a.y4m", "b.avi", f"shared/{'0' * 32}.jpg"])
@pytest.mark.parametrize("link", ["stimuli", "stimuli/x"])
def test_a_build_goes_round_a_link_to_other_files(study, outside, link, name):
    folder = outside(f"x/{name}", "x/.notes.partial", ".scratch/notes")
    shutil.rmtree(study.folder / link)
    (study.folder / link).symlink_to(folder if link == "stimuli" else folder / "x")
    assert "is not a file that pairlab wrote for this study" in built(study)


@links
def test_the_stimuli_of_another_study_are_read_but_never_replaced(study, tmp_path):
    other = load_study(shutil.copytree(study.folder, tmp_path / "other"))
    before = (other.folder / "stimuli/x/b.y4m").read_bytes()
    shutil.rmtree(study.folder / "stimuli")
    (study.folder / "stimuli").symlink_to(other.folder / "stimuli")
    assert "link" not in built(study)
    assert "The link was removed" in built(
        edit_study(study, "conditions.b.", 'conditions.b.steps = ["sharpen"]\nconditions.b.')
    )
    assert (other.folder / "stimuli/x/b.y4m").read_bytes() == before


@links
def test_a_linked_stimuli_folder_is_built_and_built_again(study, tmp_path):
    shutil.rmtree(study.folder / "stimuli")
    (tmp_path / "disk").mkdir()
    (study.folder / "stimuli").symlink_to(tmp_path / "disk")
    for edit in 'conditions.b.steps = ["sharpen"]', 'store = "compact"', 'conditions.a.steps = ["sharpen"]':
        study = edit_study(study, "web.", f"{edit}\nweb.")
        assert "link" not in built(study)
    assert "link" not in built(edit_study(study, "compact", "compressed"))
    assert sorted(path.name for path in (tmp_path / "disk/x").iterdir()) == [
        "a.avi",
        "a.json",
        "b.avi",
        "b.json",
    ]


@links
@pytest.mark.parametrize("link", [".locks", ".locks/reserve", ".locks/.in-use-0"])
def test_locks_and_the_reserve_follow_no_link(study, outside, link):
    folder = outside("reserve")
    (study.folder / link).parent.mkdir(exist_ok=True)
    (study.folder / link).symlink_to(folder if link == ".locks" else folder / "reserve")
    with protected(study):
        keep_reserve(study.folder)
    assert (study.folder / ".locks/reserve").stat().st_size > 1000


@links
@pytest.mark.parametrize("link", ["web", "web/invitations.csv"])
def test_invitations_replace_no_outside_file(study, outside, link):
    folder = outside("invitations.csv")
    (study.folder / link).parent.mkdir(exist_ok=True)
    (study.folder / link).symlink_to(folder if link == "web" else folder / "invitations.csv")
    with open_service(study, "127.0.0.1", 0) as service:
        assert "left as it is" in " ".join(service.warnings)
    strike_invitation(study, "invited-001")
    assert [line[:11] for line in service.invitations.read_text().splitlines()[1:]] == ["invited-002"]


@links
def test_measurements_replace_no_outside_file(study, outside):
    (study.folder / "measurements").symlink_to(outside("sources/x.json"))
    assert "x" in source_siti(study)


def test_only_a_real_font_is_served(study, outside):
    font = Path(matplotlib.get_data_path(), "fonts/ttf/DejaVuSans.ttf")
    for path, status in (font, 200), (outside("secret.ttf") / "secret.ttf", 404):
        text = f"[session]\nfont = {json.dumps(str(path))}"
        with served(edit_study(study, "[session]", text)) as (link, _):
            assert Caller(link).request("/api/font")[0] == status
        edit_study(study, text, "[session]")


def test_a_position_of_5000_digits_is_refused(study):
    with served(study) as (link, _):
        caller = Caller(link).sit()
        assert caller.request(f"/api/reel/{'9' * 5000}/0")[0] == 414
        assert caller.request("/api/vote", b'{"position": %s, "value": 1}' % (b"9" * 5000))[0] == 400


@pytest.mark.parametrize(
    ("line", "error"),
    [
        ("title = " + "[" * 5000 + "]" * 5000, "nested"),
        ("title" + ".a" * 2000 + " = 1", "nested"),
        ("seed = " + "9" * 5000, "100 digits"),
        ("seed = 0x" + "f" * 5000, "100 digits"),
    ],
    ids=["lists", "tables", "decimal", "hexadecimal"],
)
def test_an_absurd_study_file_gets_a_clear_error(tmp_path, line, error):
    with pytest.raises(InputError, match=error):
        write_study(tmp_path, line)
