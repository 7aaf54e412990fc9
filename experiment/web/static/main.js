/** The course of a visit, from the link to the farewell. */

/** @import {Ending, Study, Turn} from "./types.js" */
import { memoryBudget } from "./cache.js";
import { pass } from "./checks.js";
import { listen, useKeys } from "./controls.js";
import * as device from "./device.js";
import { end, recallRefusal, turnAway } from "./endings.js";
import { acceptsWarning, answers, consents, notice, paragraph, showForm, welcome } from "./forms.js";
import { keep, kept, prolificId } from "./memory.js";
import { tell, useLook } from "./panels.js";
import { Presenter } from "./presenter.js";
import { Refusal } from "./refusal.js";
import { ask } from "./server.js";
import * as stage from "./stage.js";
import { unless } from "./waiting.js";

/** After these the server will never take the vote. After any other it may, as when someone is reinstated. */
const VOID_VOTE = ["out-of-turn", "no-such-answer", "gone", "failed"];

/** @param {Study} study */
async function visit(study) {
  await deliver(); // one that a reload cut off, and that may have been the last
  const { seated, ending } = await ask("api/standing", { prolific_id: prolificId });
  if (ending) return end(study, ending);
  if (!seated) {
    keep({ tally: undefined, observer: undefined });
    recallRefusal(study);
  }
  const [renderer, decoding] = await device.examineBrowser(study);
  const presenter = new Presenter(study, renderer, decoding);
  await welcome(study, await ask(`api/outline?memory=${memoryBudget(study)}`));
  if (!(await acceptsWarning(study))) throw new Refusal("left");
  const needsTiming = device.needsTiming(study);
  if (needsTiming) presenter.preload(study.rehearsal); // while they read and answer
  const entry = seated ? {} : await qualify(study);
  if (needsTiming) await device.timeDevice(study, presenter);
  await instruct();
  await device.fillScreen(study);
  const refresh = await device.requireRefresh(study);
  const { observer } = await ask("api/seat", {
    ...entry,
    prolific_id: prolificId,
    size: stage.measure(),
    ratio: devicePixelRatio,
    refresh_hz: 1 / refresh,
    renderer: renderer.name.slice(0, 200),
    late_share: study.rehearsal.length ? kept.timed?.lateShare : null,
    browser_colours: decoding.givesRgb,
  });
  keep({ observer });
  await end(study, await sit(study, presenter, refresh));
}

/**
 * Consent, questions and checks. Nothing is stored until all are passed.
 *
 * @param {Study} study
 */
async function qualify(study) {
  if (study.consent && !(await consents(study))) throw new Refusal("declined");
  const given = study.questions.length ? await answers(study) : {};
  if (study.questions.length) await ask("api/answers", { answers: given });
  if (study.checks.length) {
    await notice(study, study.text.checks);
    await device.fillScreen(study);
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

/**
 * Go through the trials. One that is interrupted starts again.
 *
 * @param {Study} study
 * @param {Presenter} presenter
 * @param {number} refresh
 * @returns {Promise<Ending>}
 */
async function sit(study, presenter, refresh) {
  let [seal, told] = ["", 0];
  for (;;) {
    const ending = await device.undisturbed(study, async (signal) => {
      /** @type {Turn} */
      const turn = await ask(`api/turn?size=${stage.measure().join("x")}`);
      if ("ending" in turn) return turn.ending;
      if (turn.edition !== study.edition) throw new Refusal("changed");
      signal.throwIfAborted();
      // The screen may have changed between two trials, where nothing watches it.
      if (device.obstacle(study)) throw new stage.Interruption("resized");
      if (turn.trial.seal !== seal) [seal, told] = [turn.trial.seal, 0];
      presenter.preload(turn.trial.clips, turn.following);
      for (; told < turn.pages.length; told++) await tell(turn.pages[told], signal);
      keep({ vote: await presenter.run(turn.trial, refresh, signal) });
      // With a new playlist, the server no longer knows that this page has fetched its clips.
      if (!(await deliver())) presenter.forget();
      return null;
    });
    if (ending) return ending;
  }
}

/** Whether the kept vote was taken. It is forgotten only once it is on disk, or will never be taken. */
async function deliver() {
  let isTaken = true;
  try {
    if (kept.vote) await ask("api/vote", kept.vote);
  } catch (error) {
    if (!(error instanceof Refusal && VOID_VOTE.includes(error.reason))) throw error;
    isTaken = false;
  }
  keep({ vote: undefined });
  return isTaken;
}

/** @type {Study} */
const study = await ask("api/study").catch((error) => {
  showForm(paragraph(kept.texts?.link ?? "This link is not valid."));
  throw error;
});
if (study.token !== kept.token) keep({ token: study.token, vote: undefined, refused: undefined });
keep({ texts: study.text });
document.title = study.title || document.title;
useKeys(study.actions);
listen(["stop"], stage.leave);
useLook(study);
visit(study).catch((error) => {
  const refusal = error instanceof Refusal ? error : new Refusal("failed");
  if (refusal.reason === "failed") console.error(error);
  return refusal.reason === "changed" ? location.reload() : turnAway(study, refusal);
});
