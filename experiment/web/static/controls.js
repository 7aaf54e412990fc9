/** What a key or a click means. One that nothing waits for is thrown away, so it can never count later. */

import { unless } from "./waiting.js";

/** @type {Record<string, string>} */
let actions = {};
const events = new EventTarget();

/** @param {Record<string, string>} meanings Of the keys, by their names in the study file. */
export function useKeys(meanings) {
  actions = meanings;
}

/** @param {string} action */
export function act(action) {
  return !events.dispatchEvent(new CustomEvent("action", { detail: action, cancelable: true }));
}

/**
 * Call `handle` at each of these actions, until the signal is aborted.
 *
 * @param {string[]} allowed
 * @param {(action: string) => void} handle
 * @param {AbortSignal} [signal]
 */
export function listen(allowed, handle, signal) {
  const listener = (/** @type {Event} */ event) => {
    const action = /** @type {CustomEvent<string>} */ (event).detail;
    if (!allowed.includes(action)) return;
    event.preventDefault();
    handle(action);
  };
  events.addEventListener("action", listener, { signal });
}

/**
 * @param {string[]} allowed
 * @param {AbortSignal} [signal]
 * @returns {Promise<string>} The first of them from now on.
 */
export function choice(allowed, signal = new AbortController().signal) {
  const done = new AbortController();
  const chosen = new Promise((resolve) => listen(allowed, resolve, done.signal));
  return unless(signal, chosen).finally(() => done.abort());
}

/**
 * The key's name in the study file. Where the keyboard types no Latin letter or digit, its place counts.
 *
 * @param {KeyboardEvent} event
 */
function nameOf({ key, code }) {
  if (/^Numpad\d$/.test(code)) return `num_${code.at(-1)}`;
  if (/^[a-z0-9]$/i.test(key)) return key.toLowerCase();
  if (/^(Key|Digit).$/.test(code)) return code.slice(-1).toLowerCase();
  return { " ": "space", Enter: "return" }[key] ?? key.replace("Arrow", "").toLowerCase();
}

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || event.target !== document.body) return;
  const name = nameOf(event);
  const action = actions[name] ?? actions[name.replace("num_", "")];
  // A held key answers nothing. It only goes on moving a slider.
  if ((action && !event.repeat && act(action)) || act(`key:${name}`)) event.preventDefault();
});
