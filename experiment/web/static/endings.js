/** The last page of a visit: the farewell, or why someone cannot go on. */

/** @import {Ending, Exit, Study} from "./types.js" */
import { choice } from "./controls.js";
import { element, filled, paragraph, showForm } from "./forms.js";
import { keep, kept } from "./memory.js";
import { showPanels } from "./panels.js";
import { Refusal } from "./refusal.js";
import { ask } from "./server.js";
import * as stage from "./stage.js";
import { sleep } from "./waiting.js";

const REDIRECT_SECONDS = 10; // time enough to note the ID
const DAY = 24 * 3600e3;

/** For how many milliseconds a reload gives no second try. */
const LASTING = new Map([
  ["unsuited", Number.MAX_SAFE_INTEGER],
  ["screen_failed", DAY],
  ["eyesight_failed", DAY],
]);

/** The reasons that lead to each of the study's exits. */
const EXITS = {
  declined: ["declined", "left"],
  screened_out: ["unsuited", "eyesight_failed"],
  unfit_device: ["browser", "small", "slow", "stutter", "memory", "screen_failed"],
};

/**
 * What a refusal depended on. It ends when the study's rules change, and a failed check on another screen.
 *
 * @param {Study} study
 * @param {string} reason
 */
const cause = ({ screening }, reason) =>
  reason === "unsuited" ? screening : `${screening} ${screen.width} ${screen.height}`;

/**
 * Throw the refusal of an earlier visit, if it still stands.
 *
 * @param {Study} study
 */
export function recallRefusal(study) {
  const { refused } = kept;
  if (refused && refused.cause === cause(study, refused.reason) && Date.now() < refused.until) {
    throw new Refusal(refused.reason, refused.details);
  }
  keep({ refused: undefined });
}

/**
 * @param {Study} study
 * @param {Refusal} refusal
 */
export async function turnAway(study, { reason, details }) {
  const lasting = LASTING.get(reason);
  if (lasting && !kept.refused && !study.badge) {
    keep({ refused: { reason, details, cause: cause(study, reason), until: Date.now() + lasting } });
  }
  const text = filled(study.text[reason] ?? study.text.failed, details);
  const page = { text, code: "", redirect: null, observer: kept.observer ?? "" };
  show(study, page);
  const [kind] = Object.entries(EXITS).find(([, reasons]) => reasons.includes(reason)) ?? [];
  if (!kind) return;
  /** @type {Exit} */
  const exit = await ask(`api/exit/${kind}`);
  // The trouble with a device can often be put right, so nobody is sent away for it unasked.
  await end(study, { ...page, ...exit }, kind !== "unfit_device");
}

/**
 * @param {Study} study
 * @param {Ending} ending
 */
export async function end(study, ending, leavesByItself = true) {
  show(study, ending);
  if (!ending.redirect) return;
  await Promise.race([choice(["continue"]), ...(leavesByItself ? [sleep(REDIRECT_SECONDS)] : [])]);
  location.assign(ending.redirect);
}

/**
 * @param {Study} study
 * @param {Ending} ending
 */
function show({ text }, { text: words, code, redirect, observer }) {
  const parts = [paragraph(words)];
  if (code) parts.push(paragraph(text.code), element("p", { className: "code" }, code));
  if (observer) parts.push(element("p", { className: "aside" }, filled(text.observer, { id: observer })));
  if (redirect) parts.push(element("p", {}, element("a", { href: redirect }, text.continue)));
  stage.leave();
  showPanels([]);
  showForm(...parts);
}
