import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import pytest

from experiment.reporting.facts import load_results
from experiment.sitting import Answer, Observer, Refused, Seating, admit, has_room, prepare, resume
from experiment.status import study_status
from experiment.votes.database import now, transaction
from experiment.votes.erasing import withdraw
from experiment.votes.export import votes_table
from experiment.votes.queries import standings
from experiment.votes.reinstating import reinstate
from experiment.votes.trials import trials_of
from processing.errors import InputError
from tests.experiment.sitting.killing import kill_repeatedly
from tests.experiment.sitting.visitors import answer, enter
from tests.studies import edit_study, noise_study


def refusal(action, *arguments, **options):
    with pytest.raises(Refused) as caught:
        action(*arguments, **options)
    return caught.value.reason


def an_hour_passes(setup):
    with transaction(setup.study.folder, write=True) as db:
        db.execute("UPDATE sessions SET started_at = ?", [now(-3600)])
        db.execute("UPDATE trials SET voted_at = ? WHERE voted_at IS NOT NULL", [now(-3600)])


def test_a_reload_goes_on_and_only_the_same_browser_may(setup_of):
    setup = setup_of("acr")
    answer(enter(setup, "p1", web=True), 2)
    enter(setup, "in the lab")
    assert resume(setup, "token of p1").next().trial.position == 2
    assert enter(setup, "p1", web=True).next().trial.position == 2
    assert resume(setup, "token of nobody") is None
    for name, token in (
        ("p1", None),
        ("p1", "other"),
        ("P1", "other"),
        ("in the lab", "t"),
        ("p2", "token of p1"),
    ):
        assert refusal(admit, setup, Observer(name, token=token), display={}, software={}) == "taken"


def test_a_browser_is_not_resumed_on_the_playlist_of_an_earlier_study_file(setup_of):
    enter(setup_of("acr"), "p1", web=True)
    setup = setup_of("dcr")
    assert resume(setup, "token of p1") is None
    assert len(enter(setup, "p1", web=True).next().trial.conditions) == 2


def test_two_tabs_store_one_vote(setup_of):
    setup = setup_of("acr")
    tabs = [enter(setup, "p1", web=True) for _ in range(2)]
    with ThreadPoolExecutor(2) as pool:
        stored = list(pool.map(lambda tab, value: tab.store(0, Answer(value, 1)), tabs, [1, 2]))
    assert sorted(stored) == [False, True]
    assert list(votes_table(setup.study).rating) == [stored.index(True) + 1]


def test_a_full_panel_takes_only_its_own_and_the_lab(setup_of):
    setup, seating = setup_of("acr"), Seating(limit=2)
    for name in "lab1", "w1", "w2", "w1", "lab2":
        enter(setup, name, web="w" in name, seating=seating if "w" in name else None)
    assert not has_room(setup, seating)
    assert refusal(enter, setup, "w3", web=True, seating=seating) == "full"
    withdraw(setup.study.folder, "w1")
    assert has_room(setup, seating)


def test_an_abandoned_seat_goes_to_a_newcomer_and_its_votes_are_kept(setup_of, pairlab):
    setup, seating = setup_of("pairs"), Seating(limit=2, abandon_after=1800)
    answer(enter(setup, "stays", web=True, seating=seating))
    answer(gone := enter(setup, "leaves", web=True, seating=seating), 3)
    assert not has_room(setup, seating)
    an_hour_passes(setup)
    answer(enter(setup, "new", web=True, seating=seating))
    assert refusal(gone.store, 3, Answer(1, 1)) == refusal(resume, setup, "token of leaves") == "abandoned"
    assert refusal(enter, setup, "leaves", web=True, seating=seating) == "abandoned"

    votes, info = load_results(setup.study.folder)
    shown = Counter(zip(votes.content, votes.a, votes.b, strict=True))
    assert shown == Counter(zip(votes.content, votes.b, votes.a, strict=True))
    assert (set(votes.observer), set(votes.place)) == ({"stays", "new"}, {"web"})
    assert (info.abandoned, info.withdrawn, info.displays) == (1, 0, ())
    assert len(votes_table(setup.study, withdrawn=True)) == len(votes) + 3
    assert "2 finished, 1 abandoned" in pairlab("status", setup.study.folder).out


def test_nobody_loses_a_seat_in_the_lab_between_sittings_or_while_voting(setup_of):
    setup, seating = setup_of("acr", "session.sittings = 2"), Seating(limit=3, abandon_after=1800)
    answer(enter(setup, "in the lab"), 1)
    answer(enter(setup, "between", web=True))
    slow = enter(setup, "slow", web=True)
    enter(setup, "back", web=True)
    an_hour_passes(setup)
    answer(slow, 1)
    enter(setup, "back", web=True)
    assert not has_room(setup, seating)


@pytest.mark.parametrize("limit", [None, 2])
def test_a_long_pause_costs_no_seat_while_there_is_room(setup_of, limit):
    setup, seating = setup_of("pairs"), Seating(limit, abandon_after=1800)
    answer(slow := enter(setup, "slow", web=True, seating=seating), 1)
    an_hour_passes(setup)
    enter(setup, "new", web=True, seating=seating)
    assert answer(slow)[-1].finished


def test_a_reinstated_observer_finishes_and_counts_beside_their_replacement(setup_of, pairlab):
    setup, seating = setup_of("pairs"), Seating(limit=1, abandon_after=1800)
    folder = setup.study.folder
    answer(slow := enter(setup, "slow", web=True, seating=seating), 3)
    an_hour_passes(setup)
    answer(enter(setup, "new", web=True, seating=seating))
    assert "an addition" in pairlab("reinstate", folder, "--observer", "slow").out
    assert answer(slow)[-1].finished
    assert set(load_results(folder)[0].observer) == {"slow", "new"}
    assert study_status(setup.study).unpartnered == ("new",)

    withdraw(folder, "new")
    assert reinstate(setup.study, "new")
    assert [each.seat for each in standings(folder)] == [-1, 0]
    with pytest.raises(InputError, match="was not withdrawn"):
        reinstate(setup.study, "new")


def test_nobody_is_reinstated_into_a_study_that_has_changed(tmp_path):
    study = noise_study(tmp_path, top="seed = 1")
    answer(enter(prepare(study), "p1"), 2)
    withdraw(tmp_path, "p1")
    with pytest.raises(InputError, match="seed was 1 and is now 2"):
        reinstate(edit_study(study, "seed = 1", "seed = 2"), "p1")


def test_many_at_once_get_a_seat_each_and_couples_stay_mirrored(setup_of):
    setup, seating = setup_of("pairs"), Seating(limit=12)

    def visit(number):
        try:
            answer(enter(setup, f"p{number}", web=True, seating=seating), 2)
        except Refused as refused:
            return refused.reason

    with ThreadPoolExecutor(8) as pool:
        assert Counter(pool.map(visit, range(15))) == {None: 12, "full": 3}
    with transaction(setup.study.folder) as db:
        names = dict(db.execute("SELECT seat, name FROM observers").fetchall())
    seen = [[trial.pair for trial in trials_of(setup.study.folder, names[seat])] for seat in range(12)]
    assert all(set(seen[seat]) == {pair.mirrored() for pair in seen[seat + 1]} for seat in range(0, 12, 2))


def test_one_refusal_in_a_group_of_votes_spoils_no_other(setup_of):
    setup = setup_of("acr")
    sitting = enter(setup, "p1", web=True)
    with transaction(setup.study.folder, write=True):
        sitting.store(0, Answer(1, 1))
        with suppress(KeyError), transaction(setup.study.folder, write=True):
            sitting.store(1, Answer(2, 1))
            raise KeyError
        sitting.store(1, Answer(3, 1))
    assert list(votes_table(setup.study).rating) == [1, 3]


def test_erasing_reaches_every_byte_and_ends_a_session(setup_of):
    setup = setup_of("acr", 'observers.fields = ["town"]')
    with transaction(setup.study.folder, write=True):  # enough for rows to have moved between pages
        sittings = [
            admit(
                setup,
                Observer(f"name{own}", {"town": f"town{own}"}, token=f"key{own}"),
                display={"browser": f"browser{own}"},
                software={},
            )
            for own in (f"<{n * 37 % 150}-mine>" for n in range(150))
        ]
        for sitting in sittings:
            answer(sitting, 1)
    for sitting in sittings[::10]:
        withdraw(setup.study.folder, sitting.name, erase=True)
        assert refusal(sitting.store, 1, Answer(1, 1)) == "gone"
    left = b"".join(path.read_bytes() for path in filter(Path.is_file, setup.study.folder.rglob("*")))
    assert [sitting.name[4:].encode() in left for sitting in sittings] == [n % 10 > 0 for n in range(150)]


def test_what_befell_a_trial_is_exported_and_no_field_is_mistaken_for_it(setup_of):
    setup = setup_of("acr", 'observers.fields = ["place"]')
    answer(enter(setup, "p1", fields={"place": "Nantes"}), 1)
    assert list(votes_table(setup.study))[-5:] == ["voted_at", "task", "scale_low", "scale_high", "place"]
    enter(setup, "p2", web=True).store(0, Answer(1, 1, interruptions=1, hidden=2, left_fullscreen=3))
    votes, info = load_results(setup.study.folder)
    assert votes.iloc[:, -7:].fillna("").to_dict("list") == {
        "place": ["lab", "web"],
        "interruptions": [0, 1],
        "hidden": [0, 2],
        "left_fullscreen": [0, 3],
        "scale_low": [1, 1],
        "scale_high": [5, 5],
        "observer_place": ["Nantes", ""],
    }
    assert info.observer_fields == ["observer_place"]


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
@pytest.mark.filterwarnings("ignore:This process.*is multi-threaded")
@pytest.mark.parametrize("task", ["pairs", "acr"])
def test_a_kill_at_any_moment_loses_and_doubles_nothing(setup_of, task):
    tally = kill_repeatedly(setup_of(task), 15)
    assert tally["acknowledged"] >= 8
    assert tally["lost"] == tally["doubled"] == 0
