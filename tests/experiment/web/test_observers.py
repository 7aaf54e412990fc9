"""What observers are told, and the accidents that must not cost them their place, in a real Chromium."""

from experiment.votes.erasing import withdraw
from experiment.votes.reinstating import reinstate
from experiment.votes.sessions import counted_sessions
from experiment.votes.trials import trials_of
from processing.frames import Format, Size
from tests.experiment.web.browsing import END, INSTRUCTIONS, ONE_PAIR, PREFER, STEPPING, Tab, invited
from tests.experiment.web.line import Line
from tests.experiment.web.serving import served, stored
from tests.studies import edit_study

ADULT = 'questions.adult = { text = "Over 18?", choices = ["yes", "no"], accept = ["yes"] }'
EXITS = """
exits.declined.completion_code = "NO-CONSENT"
exits.screened_out.completion_code = "SCREENED"
exits.unfit_device = { completion_code = "DEVICE", redirect = "https://example.org/unfit" }
"""
# A device on a clock of its own, where each refresh takes a 60th of a second, and each frame `cost` ms.
DEVICE = """{
const request = requestAnimationFrame, upload = WebGL2RenderingContext.prototype.texImage2D;
let time = 0;
window.requestAnimationFrame = (call) => request(() => call((time += 1000 / 60)));
WebGL2RenderingContext.prototype.texImage2D = function (...given) {
  time += cost;
  upload.apply(this, given);
};
}"""
SAFARI = """
delete ResizeObserverEntry.prototype.devicePixelContentBoxSize;
window.zoom = 1.25;
Object.defineProperty(window, "outerWidth", { get: () => zoom * innerWidth });
Object.defineProperty(screen, "width", { get: () => zoom * innerWidth });
"""


def press(tab, *keys):
    for key in keys:
        tab.page.keyboard.press(key)


class TestInOneBrowser:
    def test_a_whole_visit_by_keyboard_with_what_lies_ahead_and_behind(self, browser, tmp_path):
        consent = "We store your answers.\\n" * 60
        study = invited(tmp_path, web=f'limit = 5\nconsent = "{consent}"\n{ADULT}', frames=1, conditions="ab")
        with served(study) as links, Tab(browser, links[0], welcomed=False) as tab:
            tab.sees("Trials to do: 2\nTime: about 2 min\nDownload: about 1 MB")
            tab.answer("more than 60 minutes", "Enter")
            tab.answer("We store", "Enter")  # which must not agree
            press(tab, "PageDown")
            tab.page.wait_for_function("() => form.scrollTop > 100")
            press(tab, "Tab", "Enter")
            tab.answer("Over 18?", "Space")
            tab.answer("Over 18?", "Enter")
            tab.answer(INSTRUCTIONS, "Enter")
            tab.sees("1 of 2")
            tab.answer(PREFER, "b")
            tab.sees("2 of 2")
            tab.page.reload()
            tab.sees("have been kept (1)")
            tab.answer("Trials to do: 1", "Enter")
            tab.answer(INSTRUCTIONS, "Enter")
            tab.answer(PREFER, "b")
            tab.sees("Your ID is invited-001.")
        assert [(vote["adult"], vote["flagged"]) for vote in stored(study)] == [("yes", None)] * 2

    def test_a_held_key_or_a_double_click_answers_one_ring(self, browser, tmp_path):
        study = invited(tmp_path, web='checks = ["screen"]', **ONE_PAIR)
        with served(study) as links, Tab(browser, links[0]) as tab:
            tab.answer("a short check")
            tab.sees("1 / 6")
            for _ in range(4):
                tab.page.keyboard.down("ArrowUp")
            tab.page.get_by_role("button", name="←").dblclick(delay=30)
            assert "3 / 6" in tab.page.inner_text("#form")

    def test_a_double_click_on_the_slider_does_not_skip_the_break(self, browser, tmp_path):
        study = invited(tmp_path, 'scale = "continuous"\nbreak_minutes = 2', top='task = "acr"', **ONE_PAIR)
        with served(study) as links, Tab(browser, links[0]) as tab:
            tab.answer(INSTRUCTIONS)
            tab.answer("Excellent", "4")
            tab.page.mouse.click(320, 295)
            tab.sees("halfway")
            tab.page.mouse.down(click_count=2)
            tab.page.mouse.up(click_count=2)
            assert "halfway" in tab.page.inner_text("#panels")

    def test_each_exit_has_its_code_and_a_refusal_ends_with_its_cause(self, browser, tmp_path):
        study = invited(tmp_path, web=f'consent = "May we?"\n{ADULT}{EXITS}', **ONE_PAIR)
        with served(study) as links:
            with Tab(browser, links[1], welcomed=False, viewport={"width": 300, "height": 30}) as small:
                small.sees("DEVICE")
                assert small.page.get_by_role("link").get_attribute("href") == "https://example.org/unfit"
            tab = Tab(browser, links[0])
            tab.page.get_by_role("button", name="I do not agree").click()
            tab.sees("NO-CONSENT")
            tab.reload()
            tab.page.get_by_role("button", name="I agree").click()
            tab.page.get_by_label("no", exact=True).check()
            press(tab, "Enter")
            tab.sees("SCREENED")
        study = edit_study(study, ', accept = ["yes"]', "")
        with tab, served(study, int(tab.origin.rpartition(":")[2])):
            tab.reload()
            tab.sees("May we?")

    def test_a_device_is_timed_before_it_gets_a_seat(self, browser, tmp_path):
        study = invited(tmp_path, formats=[Format(Size(300, 100))], frames=12, **ONE_PAIR)
        with served(study) as links:
            with Tab(browser, links[0], f"{DEVICE}; window.cost = 25") as tab:
                tab.sees("cannot play the clips smoothly")
            assert trials_of(tmp_path, "invited-001") == []
            with Tab(browser, links[0], f"{DEVICE}; window.cost = 5") as tab:
                tab.answer(INSTRUCTIONS)
                tab.answer(PREFER, "b")
                tab.sees(END)
            with Tab(browser, links[1], STEPPING) as tab:
                screen = tab.frame(0)
                assert (screen[:150] == 128).all()  # The clips reach up to row 126, and the text to 162.
        assert counted_sessions(tmp_path)[0].browser["web"]["late_share"] == 0

    def test_a_zoomed_safari_must_be_put_right(self, browser, tmp_path):
        with served(invited(tmp_path, **ONE_PAIR)) as links, Tab(browser, links[0], SAFARI) as tab:
            tab.answer(INSTRUCTIONS)
            tab.sees("set the zoom to 100%")
            assert trials_of(tmp_path, "invited-001") == []
            tab.page.evaluate("zoom = 1")
            tab.answer("set the zoom to 100%")
            tab.sees(PREFER)

    def test_waits_are_explained_and_a_cut_download_goes_on(self, browser, tmp_path):
        study = invited(tmp_path, formats=[Format(Size(400, 300))], frames=4, **ONE_PAIR)
        with served(study) as links, Line(links[0], megabits=8) as line, Tab(browser, line.link) as tab:
            tab.sees(INSTRUCTIONS)
            line.flowing.clear()
            tab.answer(INSTRUCTIONS)
            tab.sees("Waiting for the server")
            before = line.bytes
            line.cut_at = [before + 600_000, before + 900_000]
            line.flowing.set()
            tab.sees("Loading: ")
            tab.sees(PREFER)
            assert tab.page.inner_text("#offline") == tab.page.inner_text("#waiting") == ""
            tab.answer(PREFER, "b")
            tab.sees(END)
        size = sum(path.stat().st_size for path in tmp_path.glob("web/reels/*.reel"))
        assert size < line.bytes - before < size + 200_000
        assert (line.cut_at, stored(study)[0]["flagged"]) == ([], None)

    def test_a_device_with_little_memory_fetches_clips_again(self, browser, tmp_path):
        study = invited(tmp_path, top='design.method = "full"', conditions="abc", frames=2)
        script = 'Object.defineProperty(navigator, "deviceMemory", { value: 1e-4 })'
        with served(study) as links, Tab(browser, links[0], script) as tab:
            tab.answer(INSTRUCTIONS)
            for number in range(1, 7):
                tab.sees(f"{number} of 6")
                tab.answer(PREFER, "b")
            tab.sees(END)
        assert sum("/reel/" in url for url in tab.requests) > 6
        assert not any(vote["flagged"] for vote in stored(study))

    def test_a_pending_vote_outlives_a_preview_and_a_withdrawal(self, browser, tmp_path):
        study = invited(tmp_path, **ONE_PAIR)
        with served(study) as links:
            tab = Tab(browser, links[0])
            tab.answer(INSTRUCTIONS)
            tab.sees(PREFER)
        port = int(tab.origin.rpartition(":")[2])
        with tab:
            with served(study, port, preview=True):
                tab.answer(PREFER, "g")
                tab.sees("closed for the moment")
            withdraw(tmp_path, "invited-001")
            with served(study, port):
                tab.sees("You have been withdrawn")
                tab.sees("Your ID is invited-001")
                assert reinstate(study, "invited-001")
                tab.page.reload()
                tab.sees(END)
        (vote,) = stored(study)
        assert vote["winner"] == vote["b"]
