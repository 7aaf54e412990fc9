/** The continuous scale. Its mark is not shown until the observer has set it, so that it suggests no answer. */

/** @import {Slider, Trial} from "./types.js" */
import { choice, listen } from "./controls.js";
import { addPanel, length, showPanels } from "./panels.js";

/**
 * @param {Trial["question"]} question
 * @param {Slider} slider
 * @param {Record<string, number>} ticks The value that each action moves the mark to.
 * @param {number | null} value Where the mark starts.
 * @param {AbortSignal} signal
 * @returns {Promise<number | "replay">}
 */
export async function slide(question, slider, ticks, value, signal) {
  const { low, high, step, nudges } = slider;
  const [left, , width] = slider.track;
  const boxes = showPanels(question);
  const [mark, confirm] = [slider.mark, slider.confirm].map(addPanel);
  const move = (/** @type {number | null} */ to) => {
    mark.hidden = confirm.hidden = to === null;
    if (to === null) return;
    value = Math.round(100 * Math.min(Math.max(to, low), high)) / 100;
    mark.style.left = length(slider.mark.rect[0] + Math.round(((value - low) / (high - low)) * width));
  };
  move(value);

  const field = boxes[question.findIndex((panel) => panel.action === slider.action)];
  const follow = (/** @type {PointerEvent} */ event) => {
    if (event.type === "pointerdown") field.setPointerCapture(event.pointerId);
    if (field.hasPointerCapture(event.pointerId)) {
      move(low + ((event.clientX * devicePixelRatio - left) / width) * (high - low));
    }
  };
  field.onpointerdown = field.onpointermove = follow;

  const done = new AbortController();
  listen(Object.keys(ticks), (action) => move(ticks[action]), done.signal);
  for (const [key, steps] of Object.entries(nudges)) {
    listen([`key:${key}`], () => move(value === null ? (low + high) / 2 : value + steps * step), done.signal);
    listen([`held:${key}`], () => move(value === null ? null : value + steps * step), done.signal);
  }
  try {
    while ((await choice(["continue", "replay"], signal)) === "continue") if (value !== null) return value;
    return "replay";
  } finally {
    done.abort();
  }
}
