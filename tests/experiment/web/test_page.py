"""The page, in a real Chromium."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from experiment.lab.pacing import Pacer, Timing
from experiment.votes.erasing import withdraw
from experiment.votes.trials import trials_of
from experiment.web.exact import ExactCoding
from experiment.web.packing import Packing
from processing.frames import Format, Size
from tests.clips import SMALL, noise
from tests.experiment.web.browsing import (
    END,
    INSTRUCTIONS,
    ONE_PAIR,
    PREFER,
    STEPPING,
    Tab,
    chromium,
    find_gaps,
    invited,
    pictures,
)
from tests.experiment.web.serving import Caller, served, stored
from tests.studies import noise_study


def assert_stripes(screen, blue, green):
    """Eight stripes in the middle of the screen, with the blue ones 8 pixels higher."""
    height, width = blue.shape[:2]
    left, top = (screen.shape[1] - width) // 2, (screen.shape[0] - height) // 2
    for stripe, (a, b) in enumerate(pairwise(width * n // 8 for n in range(9))):
        picture, y = (green, top + 4) if stripe % 2 else (blue, top - 4)
        assert np.abs(screen[y : y + height, left + a : left + b] - picture[:, a:b]).max() <= 0.55
    assert (screen[:, : left - 1] == 128).all()


def test_stripes_are_exact_on_a_dense_screen(tmp_path):
    """Unlike the emulated screens below, this one has no whole number of CSS pixels."""
    study = invited(tmp_path, frames=1, **ONE_PAIR)
    flags = "--force-device-scale-factor=1.5", "--screen-info={803x601}"
    with chromium(*flags) as browser, served(study) as links:  # noqa: SIM117
        with Tab(browser, links[0], STEPPING, hurried=False, no_viewport=True) as tab:
            tab.answer(INSTRUCTIONS)
            screen = tab.frame(0)
            width, height, density = tab.page.evaluate("[picture.width, picture.height, devicePixelRatio]")
    assert density == 1.5
    assert (
        np.abs(np.subtract(screen.shape[:2], (height, width))).max() <= 1
    )  # screenshots round to CSS pixels
    assert_stripes(
        np.pad(screen, [(0, 1), (0, 1), (0, 0)], "edge")[:height, :width],
        *(clip[0] for clip in pictures(study)),
    )


class TestInOneBrowser:
    @pytest.mark.parametrize("ratio", [1, 1.5, 2])
    def test_each_stripe_is_the_right_frame_of_the_right_clip(self, browser, tmp_path, ratio):
        study = invited(tmp_path, formats=[Format(Size(203, 75))], **ONE_PAIR)
        viewport = {"width": 402, "height": 226}
        with (
            served(study) as links,
            Tab(browser, links[0], STEPPING, viewport=viewport, device_scale_factor=ratio) as tab,
        ):
            tab.answer(INSTRUCTIONS)
            screens = [tab.frame(number) for number in range(3)]
            tab.answer(PREFER, "g")
            tab.sees(END)
        assert screens[0].shape[:2] == (226 * ratio, 402 * ratio)
        for screen, blue, green in zip(screens, *pictures(study), strict=True):
            assert_stripes(screen, blue, green)
        (vote,) = stored(study)
        assert vote["winner"] == vote["b"]
        assert vote["late_frames"] > 0  # as each frame was held for its screenshot

    def test_every_format_has_the_labs_colours_up_to_the_edge_of_a_crop(self, browser, tmp_path):
        formats = [
            replace(SMALL, depth=10, matrix="bt2020"),
            replace(SMALL, layout="422", matrix="bt601"),
            replace(SMALL, layout="444", range="full", depth=12),
            replace(SMALL, layout="grey"),
            replace(SMALL, siting="center", range="full"),
        ]
        study = invited(
            tmp_path,
            web='crop = "30x21"',
            top='task = "acr"',
            contents="x",
            conditions="abcde",
            frames=1,
            formats=formats,
        )
        with served(study) as links, Tab(browser, links[0], STEPPING) as tab:
            tab.answer(INSTRUCTIONS)
            for position in range(5):
                screen, ((picture,),) = tab.frame(position), pictures(study, position=position)
                assert np.abs(screen[169:190, 305:335] - picture[7:28, 9:39]).max() <= 0.55
                assert (screen[165:195, 335:340] == 128).all()
                tab.answer("Excellent", "3")
            tab.sees(END)

    def test_frames_are_paced_as_in_the_lab_and_stay_in_order_beyond_the_buffer(self, browser, tmp_path):
        pacer, times = Pacer(1 / 24, 1 / 60, timing := Timing()), [0.0]
        for missed in np.random.default_rng(0).choice([0, 0, 0, 1, 4], 80):
            pacer.shown(times[-1])
            times.append(pacer.flip_at + (0.5 + int(missed)) / 60)
        packing, frames = (
            Packing(Format(Size(16, 16), layout="grey")),
            noise(Format(Size(16, 16), layout="grey"), 40),
        )
        stream = [list(map(list, entry)) for entry in ExactCoding(packing).encode(frames)]
        script = """async ([times, stream]) => {
            const { Pacer } = await import("./page/pacing.js");
            const { Feed } = await import("./page/feed.js");
            const { findDecoding } = await import("./page/decoding.js");
            const { Download } = await import("./page/download.js");
            const study = await (await import("./page/server.js")).ask("api/study");
            const decoding = await findDecoding(study, await new Download(study.probe_clip).whole);
            const entries = stream.map(([digest, packet]) => ({ digest, packet: new Uint8Array(packet) }));
            const tally = { late_frames: 0, dropped_frames: 0, worst_interval_ms: 0 };
            const pacer = new Pacer(1 / 24, 1 / 60, tally);
            times.forEach((time) => pacer.shown(time));
            // Frames that are said to be this large get the shortest buffer.
            const feed = new Feed(entries, { size: [4400, 4400] }, decoding);
            const corners = [];
            while (corners.length < 40) corners.push((await feed.next()).samples[0]);
            return [Object.values(tally), corners];
        }"""
        with served(invited(tmp_path, **ONE_PAIR)) as links, Tab(browser, links[0]) as tab:
            tally, corners = tab.page.evaluate(script, [times[:-1], stream])
        assert tally == [timing.late_frames, timing.dropped_frames, round(1000 * timing.worst_interval, 1)]
        assert timing.dropped_frames > 5
        assert corners == [frame[0][0, 0] for frame in frames]

    def test_pairs_go_from_the_open_link_to_the_report(self, browser, tmp_path, pairlab):
        session = "training = 1\nbreak_minutes = 2\nties = true\nreplay = true"
        study = noise_study(
            tmp_path,
            f'{session}\n[web]\ncrop = "40x30"',
            contents="x",
            conditions="abc",
            top='design.method = "full"',
        )
        with served(study) as (link,), Tab(browser, link) as tab:
            tab.page.get_by_role("button", name="Continue").click()  # which fails if anything covers it
            tab.answer("practice")
            tab.answer(PREFER, "b")
            tab.answer("begins now")
            tab.answer(PREFER, "r")
            tab.answer(PREFER, "n")
            tab.answer("1:59")
            tab.page.get_by_role("button", name="Green").click()
            tab.answer(PREFER, "b")
            tab.sees(END)
            assert sum("/reel/" in url for url in tab.requests) == 3  # each clip once
            Caller(link).sit().finish()
        tie, green, blue = stored(study)[:3]
        assert (tie["winner"], tie["replays"], green["winner"], blue["winner"]) == (
            "tie",
            1,
            green["b"],
            blue["a"],
        )
        pairlab("analyze", tmp_path, "--out", tmp_path / "out")
        report = (tmp_path / "out" / "report.html").read_text("utf-8")
        assert re.search(r"2 observers took part in a browser \(Chrome: 1.*central 40x30", report)

    def test_ratings_go_to_the_report(self, browser, tmp_path, pairlab):
        study = invited(tmp_path, top='task = "acr"', conditions="ab")
        with served(study) as links:
            with Tab(browser, links[0]) as tab:
                tab.answer(INSTRUCTIONS)
                for key in "5", "Numpad2", "1":
                    tab.answer("Excellent", key)
                tab.page.get_by_role("button", name="Good").click()
                tab.sees(END)
            Caller(links[1]).sit().finish()
        assert [vote["rating"] for vote in stored(study)[:4]] == [5, 2, 1, 4]
        pairlab("analyze", tmp_path, "--out", tmp_path / "out")
        assert "took part in a browser" in (tmp_path / "out" / "report.html").read_text("utf-8")

    @pytest.mark.parametrize(
        ("task", "marks", "question", "label", "rating"),
        [
            (
                "dcr",
                ["Reference", "Test"],
                "impairment of Test, compared with Reference",
                "Slightly annoying",
                3,
            ),
            ("ccr", ["A", "B"], "How was B, compared with A?", "Much worse", -3),
        ],
    )
    def test_two_clips_come_in_turn_under_their_marks_and_the_second_is_rated(
        self, browser, tmp_path, task, marks, question, label, rating
    ):
        study = invited(tmp_path, top=f'task = "{task}"\nreference = "a"', frames=1, **ONE_PAIR)
        with served(study) as links, Tab(browser, links[0], STEPPING) as tab:
            tab.answer(INSTRUCTIONS)
            for number, mark in enumerate(marks):
                tab.page.wait_for_selector(f"html[data-frame='{number}']", state="attached")
                assert tab.page.inner_text("#panels") == mark
                (picture,) = pictures(study)[number]
                assert np.abs(tab.frame(number)[162:198, 296:344] - picture).max() <= 0.55
            tab.sees(question)
            with tab.page.expect_response("**/api/vote"):
                tab.page.get_by_role("button", name=label, exact=True).click()
        (vote,) = stored(study)
        assert (vote["rating"], vote["winner"]) == (rating, vote["a"] if task == "ccr" else None)
        assert task == "ccr" or vote["a"] == "a"

    def test_a_slider_takes_keys_and_the_pointer_but_no_answer_unset(self, browser, tmp_path):
        study = invited(tmp_path, 'scale = "continuous"', top='task = "acr"', **ONE_PAIR)
        with served(study) as links, Tab(browser, links[0]) as tab:
            tab.answer(INSTRUCTIONS)
            tab.answer("Excellent")
            for key in "4", "ArrowRight", "ArrowRight":
                tab.page.keyboard.press(key)
            tab.answer("[5]")
            tab.sees("Excellent")
            tab.page.mouse.move(500, 158)
            tab.page.mouse.down()
            tab.page.mouse.move(320, 20)
            tab.page.mouse.up()
            tab.page.get_by_role("button", name="Continue").click()
            tab.sees(END)
        assert [vote["rating"] for vote in stored(study)] == pytest.approx([4.2, 3], abs=0.02)

    def test_a_vote_counts_early_only_once_both_clips_were_seen(self, browser, tmp_path):
        study = invited(tmp_path, 'layout = "sequential"\nvote_after = 0', frames=2, **ONE_PAIR)
        with served(study) as links, Tab(browser, links[0], STEPPING) as tab:
            tab.answer(INSTRUCTIONS)
            for number in range(2):
                tab.page.wait_for_selector(f"html[data-frame='{number}']", state="attached")
                tab.page.keyboard.press("b")
                tab.frame(number)
            tab.frame(2)
            tab.page.keyboard.press("g")
            tab.sees(END)
        (vote,) = stored(study)
        assert vote["winner"] == vote["b"]

    def test_interruptions_show_the_trial_again_and_are_stored_even_across_a_reload(self, browser, tmp_path):
        study = invited(tmp_path, **ONE_PAIR)
        hide = """(value) => {
            Object.defineProperty(document, "hidden", { value, configurable: true });
            document.dispatchEvent(new Event("visibilitychange"));
        }"""
        with served(study) as links, Tab(browser, links[0]) as tab:
            tab.answer(INSTRUCTIONS)
            tab.answer(PREFER, "Escape")
            tab.answer("paused", "b")
            tab.answer("paused")
            tab.sees(PREFER)
            tab.page.evaluate(hide, True)
            tab.page.evaluate(hide, False)
            tab.sees("paused")
            tab.reload()
            tab.answer(INSTRUCTIONS)
            tab.answer(PREFER, "g")
            tab.sees(END)
        (vote,) = stored(study)
        assert (vote["winner"], vote["hidden"], vote["left_fullscreen"]) == (vote["b"], 1, 1)

    def test_a_vote_outlives_the_connection_the_server_and_the_page(self, browser, tmp_path):
        study = noise_study(tmp_path, conditions="ab")
        with served(study) as (link,):
            tab = Tab(browser, link)
            tab.answer(INSTRUCTIONS)
            tab.sees(PREFER)
        port = int(re.search(r":(\d+)/", link)[1])
        with tab:
            tab.page.keyboard.press("b")
            tab.sees("connection is lost")
            with served(study, port):
                tab.sees(PREFER)
            tab.page.keyboard.press("g")
            tab.sees("connection is lost")
            tab.page.goto("about:blank")
            with served(study, port):
                tab.page.goto(link)
                tab.sees(END)
        first, second = stored(study)
        assert (first["winner"], second["winner"]) == (first["a"], second["b"])

    @pytest.mark.parametrize(
        ("more", "text"), [(b"", "cannot show the pictures"), (b"0", "load the page again")]
    )
    def test_a_trial_waits_for_its_clips_and_no_wrong_one_is_shown(self, browser, tmp_path, more, text):
        study = invited(tmp_path, **ONE_PAIR)
        with served(study) as links, Tab(browser, links[0], STEPPING) as tab:
            held = []
            tab.page.route("**/reel/0/1", lambda route: held.append(route))
            tab.answer(INSTRUCTIONS)
            tab.sees("Loading: ")
            stream = bytearray(held[0].fetch().body())
            stream[-40] ^= 1
            held[0].fulfill(body=bytes(stream) + more)
            tab.sees(text)
            assert tab.page.get_attribute("html", "data-frame") is None

    def test_who_cannot_see_it_exactly_is_told_why_and_takes_no_seat(self, browser, tmp_path):
        study = invited(
            tmp_path, 'layout = "side-by-side"', formats=[Format(Size(330, 40))], frames=1, **ONE_PAIR
        )
        with served(study) as links:
            with Tab(browser, links[0], welcomed=False) as tab:
                tab.sees("at least 660 × 40 pixels, and yours has 640 × 360")
            with Tab(browser, links[0], "delete window.VideoDecoder", welcomed=False) as tab:
                tab.sees("Chrome, Edge or Firefox")
        assert trials_of(tmp_path, "invited-001") == []

    def test_a_screen_that_shrinks_between_two_trials_is_refused(self, browser, tmp_path):
        study = invited(tmp_path, formats=[Format(Size(330, 40))], frames=1, conditions="ab")
        with served(study) as links, Tab(browser, links[0]) as tab:
            held = []
            tab.page.route("**/api/vote", lambda route: held.append(route))
            tab.answer(INSTRUCTIONS)
            with tab.page.expect_request("**/api/vote"):
                tab.answer(PREFER, "b")
            tab.page.evaluate(
                """() => new Promise((done) => {
                    stage.style.width = "300px";
                    new ResizeObserver(() => done()).observe(stage);
                })"""
            )
            held[0].continue_()
            tab.sees("yours has 300 × 360")
        assert len(stored(study)) == 1

    def test_a_tab_with_an_earlier_playlist_goes_on_with_the_present_one(self, browser, tmp_path):
        study = invited(tmp_path, frames=1, **ONE_PAIR)
        with served(study) as links, Tab(browser, links[0]) as tab:
            tab.answer(INSTRUCTIONS)
            tab.sees(PREFER)
            withdraw(tmp_path, "invited-001", erase=True)
            Caller(links[0]).sit()
            with tab.page.expect_response("**/api/turn?*"):
                tab.answer(PREFER, "b")
            assert stored(study) == []
            with tab.page.expect_response("**/api/vote"):
                tab.answer(PREFER, "b")
        assert len(stored(study)) == 1

    def test_consent_questions_and_checks_come_first_and_text_stays_text(self, browser, tmp_path):
        markup = "<img src=x onerror=alert(1)><b>"
        web = f"""consent = "We store your answers.\\n\\n{markup}"
            completion_code = "C0DE{markup}"
            checks = ["screen", "eyesight"]
            questions.adult = {{ text = "Are you 18 or over?", choices = ["yes", "no"], accept = ["yes"] }}
            questions.job.text = "What is your job? {markup}" """
        study = invited(
            tmp_path, f'text.question = "Better? {markup}"', web, top='title = "Sharper?"', **ONE_PAIR
        )

        def fill_in(tab, adult):
            tab.sees("We store")
            tab.page.get_by_role("button", name="I agree").click()
            tab.page.get_by_label(adult, exact=True).check()
            tab.page.get_by_role("textbox").press_sequentially("b g <i>")
            tab.answer("What is your job", "Enter")

        with served(study) as links:
            with Tab(browser, links[0]) as tab:
                tab.page.get_by_role("button", name="I do not agree").click()
                tab.sees("Without your consent")
                tab.reload()
                fill_in(tab, "no")
                tab.sees("another answer to this question")
                tab.page.reload()
                tab.sees("Are you 18 or over?")
                assert tab.page.get_by_role("radio").count() == 0
            with Tab(browser, links[1]) as tab:
                fill_in(tab, "yes")
                tab.answer("a short check")
                find_gaps(tab, wrong=2)
                tab.answer("turn up your screen")
                find_gaps(tab, wrong=2)
                tab.sees("hides differences")
            with Tab(browser, links[2]) as tab:
                fill_in(tab, "yes")
                tab.answer("a short check")
                find_gaps(tab, wrong=1)
                find_gaps(tab, wrong=0)
                tab.answer(INSTRUCTIONS)
                tab.answer(f"Better? {markup}", "b")
                tab.sees(f"C0DE{markup}")
        assert [(vote["observer"], vote["job"]) for vote in stored(study)] == [("invited-003", "b g <i>")]
        assert trials_of(tmp_path, "invited-001") == trials_of(tmp_path, "invited-002") == []
