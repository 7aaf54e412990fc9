"""The test card of `check`, on a screen without a window."""

import pytest

from experiment.lab.checking.card import make_card
from experiment.lab.checking.keyboard import try_keys
from tests.experiment.lab.pretend import Screen


@pytest.mark.parametrize("pressed", [[], ["space"]])
def test_the_card_says_when_it_will_go_and_that_it_went(pressed):
    screen = Screen(lambda _: pressed)
    finding = try_keys(screen, {"blue": "b", "continue": "space"}, make_card(screen.size, 8, "sdr"), "", 2)
    assert "2 s without a press" in screen.texts()[0]
    assert ("--card-seconds" in finding.text) == (screen.now() >= 2) == (not pressed)
