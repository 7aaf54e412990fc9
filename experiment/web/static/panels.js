/** The lab's screens of text and buttons, as the server lays them out. */

/** @import {Page, Panel, Study} from "./types.js" */
import { act, choice } from "./controls.js";
import { element } from "./forms.js";
import { download } from "./server.js";
import { now } from "./waiting.js";

const SMALLEST_TEXT = 6;
const SWITCHES = ["toggle", "flip"]; // They are pressed quickly, and a double click would count only once.

const layer = /** @type {HTMLElement} */ (document.getElementById("panels"));

/** @param {Study} study */
export function useLook({ font, badge }) {
  if (font) {
    download("api/font").then(async (file) =>
      document.fonts.add(new FontFace("study", await file.arrayBuffer())),
    );
    document.body.style.fontFamily = "study, sans-serif";
  }
  if (badge) document.body.append(element("p", { id: "badge" }, badge));
}

/** @param {number} pixels Of the device. */
export const length = (pixels) => `${pixels / devicePixelRatio}px`;

/** @param {Panel[]} panels */
export function showPanels(panels) {
  layer.replaceChildren();
  return panels.map(addPanel);
}

/** @param {Panel} panel */
export function addPanel({ rect, text, text_height, fill, ink, action }) {
  const box = element("div", { className: "panel" }, text);
  const [left, top, width, height] = rect.map(length);
  const colours = { background: `rgb(${fill})`, color: `rgb(${ink})` };
  Object.assign(box.style, { left, top, width, height, ...colours });
  if (action) {
    const event = SWITCHES.includes(action) ? "onpointerdown" : "onclick";
    Object.assign(box, { role: "button", [event]: () => act(action) });
  }
  layer.append(box);
  for (let size = text_height; size >= SMALLEST_TEXT; size *= 0.95) {
    box.style.fontSize = length(size);
    if (box.scrollHeight <= box.clientHeight + 1 && box.scrollWidth <= box.clientWidth + 1) break;
  }
  return box;
}

/**
 * Show a message until the observer goes on.
 *
 * @param {Page} page
 * @param {AbortSignal} signal
 */
export async function tell({ panels, seconds }, signal) {
  const clock = (/** @type {number} */ left) =>
    `${Math.floor(left / 60)}:${String(left % 60).padStart(2, "0")}`;
  const face = showPanels(panels).find((box) => seconds !== null && box.textContent === clock(seconds));
  const until = now() + (seconds ?? 0);
  const timer =
    face && setInterval(() => (face.textContent = clock(Math.max(Math.ceil(until - now()), 0))), 250);
  try {
    await choice(["continue"], signal);
  } finally {
    clearInterval(timer);
    showPanels([]);
  }
}
