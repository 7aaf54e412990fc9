/** The course of a visit, from the link to the farewell. */

/** @import {Ending, Study, Turn} from "./types.js" */
import { pass } from "./checks.js";
import { listen, useKeys } from "./controls.js";
import { calibrate } from "./decoding.js";
import { answers, consents, farewell, notice, paragraph, showForm } from "./forms.js";
import { keep, kept, prolificId } from "./memory.js";
import { measureRefresh } from "./pacing.js";
import { showPanels, tell, useLook } from "./panels.js";
import { Presenter } from "./presenter.js";
import { Refusal } from "./refusal.js";
import { Renderer } from "./renderer.js";
import { ask, download } from "./server.js";
import * as stage from "./stage.js";
import { sleep, unless } from "./waiting.js";

const REDIRECT_SECONDS = 3;
const SLOWEST = 0.97; // of the true speed, at which a screen may play the clips
const FINAL = ["unsuited", "screen_failed", "eyesight_failed"]; // a reload gives no second try

/** @param {Study} study */
async function visit(study) {
  await deliver(); // one that a reload cut off, and that may have been the last
  const { seated, ending } = await ask("api/standing", { prolific_id: prolificId });
  if (ending) return end(study, ending);
  if (kept.refused) throw new Refusal(...kept.refused);
  const renderer = await examineBrowser(study);
  const entry = seated ? {} : await qualify(study);
  await instruct();
  await fillScreen(study);
  const refresh = await measureRefresh();
  if (study.shortest_period < SLOWEST * refresh) {
    throw new Refusal("slow", {
      needed: (1 / study.shortest_period).toFixed(),
      found: (1 / refresh).toFixed(),
    });
  }
  const screen = { size: stage.measure(), ratio: devicePixelRatio, refresh_hz: 1 / refresh };
  await ask("api/seat", {
    ...entry,
    ...screen,
    prolific_id: prolificId,
    renderer: renderer.name.slice(0, 200),
  });
  await end(study, await sit(study, new Presenter(study, renderer, refresh)));
}

/** @param {Study} study */
async function examineBrowser({ probe, largest_side }) {
  if (!isSecureContext) throw new Refusal("insecure");
  if (!("VideoDecoder" in window && "withResolvers" in Promise && document.fullscreenEnabled)) {
    throw new Refusal("browser");
  }
  const renderer = new Renderer(stage.canvas);
  stage.canvas.addEventListener("webglcontextlost", () => location.reload());
  if (renderer.largestSide < largest_side) throw new Refusal("browser");
  await calibrate(await download("api/probe", () => {}), probe);
  return renderer;
}

/**
 * Consent, questions and checks. Nothing is stored until all are passed.
 *
 * @param {Study} study
 */
async function qualify(study) {
  keep({ tally: undefined });
  if (study.consent && !(await consents(study))) throw new Refusal("declined");
  const given = study.questions.length ? await answers(study) : {};
  await ask("api/answers", { answers: given });
  if (study.checks.length) {
    await notice(study, study.text.checks);
    await fillScreen(study);
    for (const check of study.checks) await pass(study, check);
  }
  return { consent: Boolean(study.consent), answers: given, passed: study.checks };
}

async function instruct() {
  for (;;) {
    const signal = stage.untilResized();
    try {
      return await tell(
        await unless(signal, ask(`api/instructions?size=${stage.measure().join("x")}`)),
        signal,
      );
    } catch (error) {
      if (!signal.aborted) throw error;
    }
  }
}

/** @param {Study} study */
async function fillScreen(study) {
  while (!(await stage.fill())) await notice(study, study.text.paused);
  requireRoom(study);
}

/** @param {Study} study */
function requireRoom({ needed }) {
  const found = stage.measure();
  if (found.some((side, n) => side < needed[n])) {
    throw new Refusal("small", { needed: needed.join(" × "), found: found.join(" × ") });
  }
}

/**
 * Go through the trials. One that is interrupted starts again.
 *
 * @param {Study} study
 * @param {Presenter} presenter
 * @returns {Promise<Ending>}
 */
async function sit(study, presenter) {
  let [seal, told] = ["", 0];
  for (;;) {
    const signal = stage.begin();
    try {
      /** @type {Turn} */
      const turn = await ask(`api/turn?size=${stage.measure().join("x")}`);
      if ("ending" in turn) return turn.ending;
      if (turn.edition !== study.edition) return new Promise(() => location.reload());
      signal.throwIfAborted();
      requireRoom(study); // the screen may have changed between two trials, where nothing watches it
      if (turn.trial.seal !== seal) [seal, told] = [turn.trial.seal, 0];
      presenter.preload(turn);
      for (; told < turn.pages.length; told++) await tell(turn.pages[told], signal);
      keep({ vote: await presenter.run(turn.trial, signal) });
      await deliver();
    } catch (error) {
      if (!(error instanceof stage.Interruption)) throw error;
      if (error.kind !== "resized") await notice(study, study.text.paused);
      await fillScreen(study);
    }
  }
}

/** The vote is forgotten only once the server has it on disk, or will never take it. */
async function deliver() {
  if (!kept.vote) return;
  await ask("api/vote", kept.vote).catch((error) => {
    // The next request tells why, should this observer have lost their seat.
    if (!(error instanceof Refusal)) throw error;
  });
  keep({ vote: undefined });
}

/**
 * @param {Study} study
 * @param {Ending} ending
 */
async function end(study, ending) {
  stage.leave();
  farewell(study, ending);
  if (ending.redirect) {
    await sleep(REDIRECT_SECONDS);
    location.assign(ending.redirect);
  }
}

/** @type {Study} */
const study = await ask("api/study");
if (study.token !== kept.token) keep({ token: study.token, vote: undefined, refused: undefined });
document.title = study.title || document.title;
/** @type {HTMLElement} */ (document.getElementById("offline")).textContent = study.text.offline;
useKeys(study.actions);
listen(["stop"], stage.leave);
useLook(study);
visit(study).catch((error) => {
  const { reason, details } = error instanceof Refusal ? error : new Refusal("failed");
  if (reason === "failed") console.error(error);
  if (FINAL.includes(reason)) keep({ refused: [reason, details] });
  stage.leave();
  showPanels([]);
  showForm(
    paragraph(
      (study.text[reason] ?? study.text.failed).replace(/{(\w+)}/g, (gap, name) => details[name] ?? gap),
    ),
  );
});
