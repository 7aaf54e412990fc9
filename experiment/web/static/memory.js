/** What outlives a reload: the observer's token, and a vote that the server may not have yet. */

/** @import {Tally, Vote} from "./types.js" */
/**
 * @typedef {object} Kept
 * @property {string} [token]
 * @property {string} [observer] Their ID, once they have a seat.
 * @property {Record<string, string>} [texts] The study's, for when the server does not answer.
 * @property {Tally} [tally]
 * @property {Vote} [vote]
 * @property {{on: string, lateShare: number}} [timed] The result of timing this device.
 * @property {{reason: string, details: Record<string, string>, cause: string, until: number}} [refused]
 */

export const prolificId = new URLSearchParams(location.search).get("PROLIFIC_PID");

const KEY = `pairlab ${location.pathname} ${prolificId ?? ""}`;

/** @type {Kept} */
export const kept = {};

try {
  Object.assign(kept, JSON.parse(localStorage.getItem(KEY) ?? "{}"));
} catch {
  Object.assign(kept, history.state); // where storage is blocked, the tab's history still survives a reload
}

/** @param {Kept} changes */
export function keep(changes) {
  Object.assign(kept, changes);
  try {
    localStorage.setItem(KEY, JSON.stringify(kept));
  } catch {
    history.replaceState(kept, "");
  }
}
