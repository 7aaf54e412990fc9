/** What a key or a click means. One that nothing waits for is thrown away, so it can never count later. */

import { unless } from "./waiting.js";

const DOUBLE_TAP_SECONDS = 0.4;
const DOUBLE_TAP_PIXELS = 30;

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
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const name = nameOf(event);
  const target = /** @type {Element} */ (event.target);
  const pressesButton = target.matches("button, a") && ["return", "space"].includes(name);
  if (pressesButton || target.matches("input")) {
    if (event.repeat && (pressesButton || name === "return")) event.preventDefault();
    return;
  }
  const action = actions[name] ?? actions[name.replace("num_", "")];
  // A held key answers nothing. It only goes on moving a slider, or scrolling.
  const meanings = event.repeat ? [`held:${name}`] : [action, `key:${name}`, name === "return" && "continue"];
  if (meanings.some((meaning) => meaning && act(meaning))) event.preventDefault();
});

let lastTap = { time: -Infinity, x: 0, y: 0 };
let isTouch = false;
addEventListener("pointerdown", (event) => (isTouch = event.pointerType === "touch"), { capture: true });

// The second half of a double click would land on the next screen. Not every browser counts taps in `detail`.
addEventListener(
  "click",
  (event) => {
    const { detail, timeStamp: time, clientX: x, clientY: y } = event;
    // A key has no `detail`, and a label passes its click on to its input.
    const target = /** @type {Element} */ (event.target);
    if (!detail || (target.matches("input") && time === lastTap.time)) return;
    const isNear = Math.hypot(x - lastTap.x, y - lastTap.y) < DOUBLE_TAP_PIXELS;
    if (detail > 1 || (isTouch && isNear && time - lastTap.time < 1000 * DOUBLE_TAP_SECONDS)) {
      event.stopPropagation();
      event.preventDefault();
    } else {
      lastTap = { time, x, y };
    }
  },
  { capture: true },
);
