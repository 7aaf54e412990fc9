"""Simulated observers who sit without a window."""

from experiment.sitting import Answer, Observer, Seating, admit


def enter(setup, name, *, web=False, seating=None, display=(), **about):
    observer = Observer(name, token=f"token of {name}" if web else None, **about)
    display = {
        "size": [640, 360],
        "screen": [640, 360],
        "refresh_hz": 50,
        "renderer": "none",
        **dict(display),
    }
    return admit(setup, observer, display=display, software={}, seating=seating or Seating())


def answer(sitting, count=None, choose=None):
    """Answer so many trials, or the whole sitting, and give the turns. By default, with the first option."""
    turns = []
    while len(turns) != count:
        turns.append(turn := sitting.next())
        if turn.trial is None:
            break
        value = choose(turn) if choose else sitting.setup.task.options[0].value
        assert sitting.store(turn.trial.position, Answer(value, 1.0))
    return turns
