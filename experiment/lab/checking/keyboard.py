"""The test card on screen, and below it the study's keys, to be tried."""

from collections.abc import Mapping

from experiment.lab.checking.finding import Finding
from experiment.lab.controls import meaning
from experiment.lab.screen import CLOSED, COVERED, PlacedFrame, Screen
from experiment.presentation.layouts import GREEN, Panel, Rect

_BLACK = (0, 0, 0)


def try_keys(
    screen: Screen, keys: Mapping[str, str], card: PlacedFrame, words: str, seconds: float
) -> Finding:
    """Let the user try the keys, until the continue key or `seconds` without a press.

    `keys` has the key of each action.
    """
    actions = {key: action for action, key in keys.items()}
    untried = {action: key for action, key in keys.items() if action not in ("continue", "stop")}
    shown = dict(untried)
    strangers: list[str] = []
    words += f"\nPress each of these keys until it turns green, and then {keys['continue']}."
    words += f" The card closes after {seconds:g} s without a press."
    end, dismissed = screen.now() + seconds, False
    while not dismissed and screen.now() < end:
        screen.draw(_panels(screen, words, shown, untried), [card])
        screen.flip()
        screen.sleep(0.05)
        for event in screen.inputs():
            if not isinstance(event, str) or event == COVERED:
                continue
            action = meaning(event, actions)
            if event == CLOSED or action in ("continue", "stop"):
                dismissed = True
                break
            end = screen.now() + seconds
            if action:
                untried.pop(action, None)
            elif event not in strangers:
                strangers.append(event)
    if not untried:
        return Finding("Keys", "ok", f"All were tried, and work: {', '.join(shown.values())}.")
    text = f"Not pressed while the test card showed, or not working: {', '.join(untried.values())}."
    if not dismissed:
        text += f" The card closed after {seconds:g} s without a press; --card-seconds gives you longer."
    if strangers:
        text += (
            f" These keys were pressed instead: {', '.join(strangers)}. Name the keys under [session.keys]."
        )
    return Finding("Keys", "warn", text)


def _panels(screen: Screen, words: str, keys: Mapping[str, str], untried: Mapping[str, str]) -> list[Panel]:
    width, height = screen.size
    pitch, letters = width // 13, height // 36
    left = (width - pitch * len(keys)) // 2
    return [
        Panel(Rect(width // 20, height * 75 // 100, width * 9 // 10, height // 8), words, letters, _BLACK),
        *(
            Panel(
                Rect(left + pitch * n, height * 89 // 100, pitch * 9 // 10, height // 14),
                key,
                letters,
                _BLACK if action in untried else GREEN,
            )
            for n, (action, key) in enumerate(keys.items())
        ),
    ]
