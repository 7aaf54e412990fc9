/** Whether this browser, screen and processor can show the study. */

/** @import {Decoding, Size, Study, View} from "./types.js" */
/** @import {Presenter} from "./presenter.js" */
import { findDecoding } from "./decoding.js";
import { Download } from "./download.js";
import { notice } from "./forms.js";
import { keep, kept } from "./memory.js";
import { measureRefresh } from "./pacing.js";
import { Refusal } from "./refusal.js";
import { Renderer } from "./renderer.js";
import { ask } from "./server.js";
import * as stage from "./stage.js";
import { explained } from "./status.js";

const SLOWEST = 0.97; // of the true speed, at which a screen may play the clips
const ATTEMPTS = 2; // at the heaviest trial, because any device is busy now and then

/**
 * @param {Study} study
 * @returns {Promise<[Renderer, Decoding]>}
 */
export async function examineBrowser(study) {
  if (!isSecureContext) throw new Refusal("insecure");
  if (!("VideoDecoder" in window && "withResolvers" in Promise && document.fullscreenEnabled)) {
    throw new Refusal("browser");
  }
  const most = stage.largestPossible();
  if (!fits(study, most) && !fitsTurned(study, most)) throw tooSmall(study, most);
  const renderer = new Renderer(stage.canvas);
  stage.canvas.addEventListener("webglcontextlost", () => location.reload());
  const probe = await explained("waiting", new Download(study.probe_clip).whole);
  const decoding = await explained("preparing", findDecoding(study, probe));
  if (renderer.largestSide < study.largest_side * decoding.pixelBytes) throw new Refusal("browser");
  return [renderer, decoding];
}

/**
 * @param {Study} study
 * @param {number[]} size
 */
const fits = ({ needed }, size) => size.every((side, n) => side >= needed[n]);

/**
 * @param {Study} study
 * @param {Size} size
 */
const fitsTurned = (study, size) => navigator.maxTouchPoints > 0 && fits(study, size.toReversed());

/**
 * @param {Study} study
 * @param {Size} found
 */
const tooSmall = ({ needed }, found) =>
  new Refusal("small", { needed: needed.join(" × "), found: found.join(" × ") });

/**
 * The name of the text that says what the observer must put right, if anything.
 *
 * @param {Study} study
 */
export function obstacle(study) {
  const size = stage.measure();
  if (stage.isZoomedUnnoticed()) return "zoomed";
  if (fits(study, size)) return null;
  if (fitsTurned(study, size)) return "rotate";
  throw tooSmall(study, size);
}

/** @param {Study} study */
export async function fillScreen(study) {
  for (let reason; (reason = (await stage.fill()) ? obstacle(study) : "paused");) {
    await notice(study, study.text[reason]);
  }
}

/**
 * Do something in full screen, and begin it again whenever it is interrupted.
 *
 * @template T
 * @param {Study} study
 * @param {(signal: AbortSignal) => Promise<T>} task
 */
export async function undisturbed(study, task) {
  for (;;) {
    try {
      return await task(stage.begin());
    } catch (error) {
      if (!(error instanceof stage.Interruption)) throw error;
      if (error.kind !== "resized") await notice(study, study.text.paused);
      await fillScreen(study);
    }
  }
}

/**
 * The seconds from one refresh to the next. A screen that is too slow for the clips is refused.
 *
 * @param {Study} study
 */
export async function requireRefresh({ shortest_period }) {
  const refresh = await explained("preparing", measureRefresh(), 0);
  if (shortest_period >= SLOWEST * refresh) return refresh;
  throw new Refusal("slow", { needed: (1 / shortest_period).toFixed(), found: (1 / refresh).toFixed() });
}

/** @param {Study} study */
export const needsTiming = (study) => study.rehearsal.length > 0 && kept.timed?.on !== setting(study);

/** @param {Study} study */
const setting = ({ edition }) => `${edition} ${screen.width} ${screen.height}`;

/**
 * Play the heaviest trial unseen, and refuse a device that shows too many of its frames late.
 *
 * @param {Study} study
 * @param {Presenter} presenter
 */
export async function timeDevice(study, presenter) {
  await fillScreen(study);
  const refresh = await requireRefresh(study);
  const lateShare = await undisturbed(study, async (signal) => {
    /** @type {View[]} */
    const views = await ask(`api/rehearsal?size=${stage.measure().join("x")}`);
    const streams = await presenter.loaded(study.rehearsal, signal, study.text.timing);
    let share = null;
    for (let attempt = 0; attempt < ATTEMPTS && share === null; attempt++) {
      share = await explained(
        "timing",
        presenter.rehearse(views, study.rehearsal, streams, refresh, signal),
        0,
      );
    }
    return share;
  });
  presenter.forget();
  if (lateShare !== null) keep({ timed: { on: setting(study), lateShare } });
  else if (study.badge)
    await notice(study, study.text.stutter); // The experimenter may still look at it.
  else throw new Refusal("stutter");
}
