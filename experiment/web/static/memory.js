/** What outlives a reload: the observer's token, and a vote that the server may not have yet. */

/** @import {Tally, Vote} from "./types.js" */
/** @typedef {{token?: string, tally?: Tally, vote?: Vote, refused?: [string, Record<string, string>]}} Kept */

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
