"""What is being looked at, and what each key does to that."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from experiment.study.layouts import LAYOUTS
from stimuli.source import Video
from stimuli.store.records import Stored

Take = Stored | Video
Material = Mapping[str, Mapping[str, Take]]  # by content, then by condition

FIT = 0  # the zoom at which a picture that is too large is scaled down
ZOOMS = (FIT, 1, 2, 3, 4, 6, 8, 12, 16)

HELP = """\
Space: play or pause    Left, Right: step    Home: first frame
B, V: next, previous blue    G, F: next, previous green    Page Down, Page Up: content
L: layout    Tab: flip    Up, Down: zoom    W, A, S, D or a click: move
N: hide the names    H: hide this help    Escape: quit"""

_SIDES = {"b": (0, 1), "v": (0, -1), "g": (1, 1), "f": (1, -1)}
_ZOOMING = {"up": 1, "plus": 1, "equal": 1, "num_add": 1, "down": -1, "minus": -1, "num_subtract": -1}


@dataclass(frozen=True)
class State:
    content: str
    pair: tuple[str, ...]  # the blue and the green condition, or the only one
    layout: str
    frame: int = 0
    playing: bool = True
    turn: int = 0  # which of the two shows, where they play in turn
    zoom: int = 1
    centre: tuple[float, float] = (0.5, 0.5)  # of what shows, in parts of the picture's width and height
    names: bool = True
    help: bool = True
    reference: str | None = None  # the condition that plays with the pair, if the study has it do so
    region: bool = False  # whether the study's own region and zoom are shown
    toggled: bool = False  # whether the reference is swapped in, or the flicker runs
    amplified: bool = True


def pressed(state: State, key: str, material: Material, length: int) -> State:
    """The state after a key press. `length` is the number of frames of the clips that are shown."""
    if key in _SIDES and _SIDES[key][0] < len(state.pair):
        side, step = _SIDES[key]
        pair = list(state.pair)
        pair[side] = _beside(list(material[state.content]), pair[side], step)
        return replace(state, pair=tuple(pair), turn=side)
    if key in _ZOOMING:
        further = [zoom for zoom in ZOOMS[:: _ZOOMING[key]] if (zoom - state.zoom) * _ZOOMING[key] > 0]
        return replace(state, zoom=next(iter(further), state.zoom), region=False)
    match key:
        case "space":
            return replace(state, playing=not state.playing)
        case "left" | "right":
            return replace(state, playing=False, frame=(state.frame + (1 if key == "right" else -1)) % length)
        case "home":
            return replace(state, frame=0)
        case "pagedown" | "pageup":
            content = _beside(list(material), state.content, 1 if key == "pagedown" else -1)
            return replace(state, content=content, pair=nearest_pair(material[content], state.pair), frame=0)
        case "l":
            return replace(state, layout=_beside(list(LAYOUTS), state.layout, 1))
        case "tab" if LAYOUTS[state.layout].in_turn or LAYOUTS[state.layout].switched:
            return replace(state, turn=1 - state.turn)
        case "tab":
            return replace(state, pair=state.pair[::-1])
        case "t":
            return replace(state, toggled=not state.toggled)
        case "x":
            return replace(state, amplified=not state.amplified)
        case "r":
            return replace(state, region=True)
        case "n":
            return replace(state, names=not state.names)
        case "h":
            return replace(state, help=not state.help)
    return state


def nearest_pair(conditions: Mapping[str, Take], wanted: tuple[str | None, ...]) -> tuple[str, ...]:
    """The wanted conditions, with others in the place of those that this content lacks."""
    others = (name for name in conditions if name not in wanted)
    pair = (name if name in conditions else next(others, None) for name in (*wanted, None)[:2])
    return tuple(filter(None, pair))


def _beside(names: Sequence[str], name: str, step: int) -> str:
    return names[(names.index(name) + step) % len(names)]
