"""What a lab can see of a study before anything is built."""

from analysis.results import terminal_lines
from experiment.analysing import analyze_study
from experiment.simulation.rehearsal import rehearse
from processing.frames import Size
from processing.synthetic import moving_scene
from stimuli.store.writing import write_clip
from tests.studies import write_study

LADDER = """
task = "acr"
sources.park.path = "park.y4m"
conditions.reference = []
[conditions."{codec}-{rate}"]
steps = ["encode:codec={codec},bitrate={rate}"]
grid = { codec = ["h264", "hevc"], rate = ["500k", "1M", "2M", "4M"] }
"""


def test_the_si_ti_plot_and_the_thumbnails_need_no_stimuli_and_no_votes(pairlab, tmp_path):
    write_clip(moving_scene(Size(96, 64), 3, seed=0), tmp_path / "park.y4m")
    write_study(tmp_path, LADDER)
    assert "park" in pairlab("sources", tmp_path, "--out", tmp_path / "figures").out
    assert all(
        ">park<" in (tmp_path / "figures" / name).read_text("utf-8") for name in ("si-ti.svg", "sources.svg")
    )
    assert not list(tmp_path.glob("stimuli/*/*.y4m"))


def test_a_rehearsed_ladder_rises_and_says_that_its_bitrates_are_targets(tmp_path):

    write_clip(moving_scene(Size(96, 64), 3, seed=0), tmp_path / "park.y4m")
    rehearsal = rehearse(study := write_study(tmp_path, LADDER), 12)
    for codec in ("h264", "hevc"):
        scores = [rehearsal.truth["park"][f"{codec}-{rate}"] for rate in ("500k", "1M", "2M", "4M")]
        assert scores == sorted(set(scores))
        assert scores[-1] < rehearsal.truth["park"]["reference"]
    results = analyze_study(study, rehearsal.votes, resamples=100)
    assert "target bitrates stand in" in " ".join(terminal_lines(results))
    assert results.figure("ladders").axes[0].get_xlabel().startswith("Target bitrate")
