"""What study.toml says of sessions in a browser: [web]."""

from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, model_validator

from experiment.study.fields import Name, SizeText, Table, Words
from processing.errors import InputError, choices


def _address(text: str) -> str:
    parts = urlsplit(text)
    if parts.scheme not in ("http", "https") or not parts.hostname or text != "".join(text.split()):
        raise InputError(
            f"'{text}' is not an address. Write the full address, as in https://example.org/study."
        )
    return text


Address = Annotated[Words, AfterValidator(_address)]
Line = Annotated[str, Field(max_length=200, pattern=r"^[^\x00-\x1f\x7f-\x9f]*$")]
Choice = Annotated[Line, Field(min_length=1)]


class Question(Table):
    """A question to observers.

    Without `choices`, the answer is a line of text. An answer outside `accept` turns the person away.
    """

    text: Words = Field(min_length=1)
    choices: list[Choice] = Field(default=[], max_length=50)
    accept: list[Choice] | None = Field(default=None, min_length=1)

    @model_validator(mode="after")
    def _accepts_its_choices(self) -> Self:
        for answer in self.accept or ():
            if answer not in self.choices:
                raise InputError(
                    f"accept: '{answer}' is none of the choices. {choices(answer, self.choices)}"
                )
        return self


class WebText(Table):
    """The texts that observers read only in a browser."""

    welcome: Words = (
        "Trials to do: {trials}\nTime: about {minutes} min\nDownload: about {megabytes} MB\n\n"
        "The test runs in full screen."
    )
    sitting: Words = "This is sitting {number} of {total}."
    deadline: Words = "If you pause for more than {minutes} minutes, your place may go to someone else."
    resumed: Words = "Welcome back. All your answers so far have been kept ({answers})."
    agree: Words = "I agree"
    decline: Words = "I do not agree"
    left: Words = "You have left the test. Thank you for your time."
    declined: Words = "Without your consent you cannot take part. Nothing about you has been stored."
    unsuited: Words = (
        "This study needs people who give another answer to this question, so you cannot take part. "
        "Nothing about you has been stored.\n\n{question}"
    )
    checks: Words = "First comes a short check, in full screen. Please sit as you will during the test."
    gap: Words = "Where is the gap in the ring? Press that arrow key, or choose its button."
    screen_advice: Words = (
        "Some were wrong. Avoid glare, turn up your screen's brightness, and try once more."
    )
    screen_failed: Words = (
        "Your screen hides differences between very dark or very bright greys, so you cannot take part."
    )
    eyesight_advice: Words = (
        "Some were wrong. Sit closer, wear your glasses if you have any, and try once more."
    )
    eyesight_failed: Words = (
        "The finest details could not be seen on this screen from where you sit, so you cannot take part."
    )
    small: Words = (
        "This study needs a screen of at least {needed} pixels, and yours has {found}. Its pictures must not "
        "be scaled. Please open the link on a larger screen."
    )
    slow: Words = (
        "This study shows {needed} pictures a second, and your screen only {found}. Please turn off any "
        "battery saver and load the page again, or use another screen."
    )
    timing: Words = "Checking that your device can play the clips smoothly…"
    stutter: Words = (
        "This device cannot play the clips smoothly, so you cannot take part on it. To try again, close "
        "other programs, plug in the charger and load the page again. Or use a faster computer."
    )
    memory: Words = (
        "This browser has too little memory for the clips. Please close other tabs and load the page again, "
        "or use another computer."
    )
    zoomed: Words = "The page is zoomed, which would blur the pictures. Please set the zoom to 100% (⌘ 0)."
    rotate: Words = "The pictures do not fit this way. Please turn your device."
    browser: Words = (
        "This browser cannot show the pictures exactly. Please open the link in a current Chrome, Edge or "
        "Firefox, on a computer with graphics acceleration turned on."
    )
    insecure: Words = (
        "This study works only at an address that begins with https. Please tell who invited you."
    )
    paused: Words = "The test is paused. It goes on in full screen."
    loading: Words = "Loading: {percent}%"
    preparing: Words = "Preparing the clips…"
    waiting: Words = "Waiting for the server…"
    damaged: Words = (
        "A clip is damaged on the server; your device is not at fault. Please wait, or come back later. "
        "Your answers are safe."
    )
    closed: Words = "The study is closed for the moment. Please come back later; your answers are safe."
    offline: Words = "The connection is lost. Trying again; your answers are safe."
    full: Words = "This study has all the observers that it needs. Thank you for your interest."
    abandoned: Words = "You were away for so long that your place has gone to someone else."
    withdrawn: Words = "You have been withdrawn from this study."
    gone: Words = "Your session was erased, or the study has changed. Load the page again to start afresh."
    taken: Words = "Your ID has begun this study already. Please go on in the browser in which you began."
    no_id: Words = "Your Prolific ID is missing from the link. Please open the study from Prolific."
    link: Words = "This link is not valid. Please check that you have all of it."
    failed: Words = "Something went wrong. Your answers so far are safe: please load the page again."
    code: Words = "Your completion code:"
    flagged: Words = (
        "Some answers arrived before their clips could have been watched, so this session is not confirmed "
        "as complete. If you think that this is a mistake, please tell who invited you."
    )
    observer: Words = "Your ID is {id}. Please keep it: you need it to ask for your data to be erased."


class Exit(Table):
    """What someone gets who does not take part."""

    completion_code: Words = ""
    redirect: Address | None = None


class Exits(Table):
    declined: Exit = Exit()
    screened_out: Exit = Exit()
    unfit_device: Exit = Exit()


class Web(Table):
    crop: SizeText | None = None
    delivery: Literal["exact", "video"] = "exact"
    quality: int = Field(default=0, ge=0, le=6)  # VP9's quantiser, where 0 is lossless
    video_qp: int = Field(default=16, ge=4, le=30)  # H.264's quantiser
    max_late_share: float = Field(default=0.05, ge=0, le=1)
    address: Address | None = None
    invitations: int | None = Field(default=None, ge=1, le=10_000)
    limit: int | None = Field(default=None, ge=1)
    abandon_minutes: float = Field(default=60.0, gt=0)
    consent: str = Field(default="", max_length=50_000)
    questions: dict[Name, Question] = Field(default={}, max_length=50)
    checks: list[Literal["screen", "eyesight"]] = Field(default=[], max_length=2)
    prolific: bool = False
    completion_code: Words = ""
    redirect: Address | None = None
    exits: Exits = Exits()
    text: WebText = WebText()

    @model_validator(mode="after")
    def _quantiser_fits_delivery(self) -> Self:
        if self.delivery == "video" and self.quality:
            raise InputError('quality is for delivery = "exact". Leave it out, or set video_qp instead.')
        if self.delivery == "exact" and "video_qp" in self.model_fields_set:
            raise InputError('video_qp needs delivery = "video".')
        return self

    @model_validator(mode="after")
    def _one_way_in(self) -> Self:
        if self.prolific and self.invitations:
            raise InputError("Prolific sends everyone to one open link. Leave out invitations.")
        return self
