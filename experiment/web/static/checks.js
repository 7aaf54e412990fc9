/** Checks of the screen and of eyesight: say where the gap is in each of a few Landolt rings. */

/** @import {Study} from "./types.js" */
import { choice } from "./controls.js";
import { buttons, element, notice, paragraph, showForm } from "./forms.js";
import { Refusal } from "./refusal.js";

const ARROWS = { "key:left": "←", "key:up": "↑", "key:down": "↓", "key:right": "→" };
const TURNS = ["key:right", "key:down", "key:left", "key:up"]; // the gap after 0 to 3 quarter turns
const SIDE = 240; // device pixels, as is `gap`
const MISTAKES = 1; // allowed in a round: guessing passes one round in 216

const DARK = { ground: 0, ink: 12, gap: 28 };
const BRIGHT = { ground: 255, ink: 247, gap: 28 };
const FINE = { ground: 255, ink: 0, gap: 2 };
const RINGS = { screen: [DARK, DARK, DARK, BRIGHT, BRIGHT, BRIGHT], eyesight: Array(6).fill(FINE) };

/**
 * Whoever fails is given advice and a second round.
 *
 * @param {Study} study
 * @param {"screen" | "eyesight"} check
 */
export async function pass(study, check) {
  if (await round(study, check)) return;
  await notice(study, study.text[`${check}_advice`]);
  if (!(await round(study, check))) throw new Refusal(`${check}_failed`);
}

/**
 * @param {Study} study
 * @param {"screen" | "eyesight"} check
 */
async function round(study, check) {
  let mistakes = 0;
  for (const [n, look] of RINGS[check].entries()) {
    const turns = Math.floor(4 * Math.random());
    const count = paragraph(`${n + 1} / ${RINGS[check].length}`);
    showForm(paragraph(study.text.gap), ring(look, turns), buttons(ARROWS), count);
    if ((await choice(TURNS)) !== TURNS[turns]) mistakes += 1;
  }
  showForm();
  return mistakes <= MISTAKES;
}

/**
 * @param {{ground: number, ink: number, gap: number}} look
 * @param {number} turns
 */
function ring({ ground, ink, gap }, turns) {
  const canvas = element("canvas", { width: SIDE, height: SIDE });
  canvas.style.width = `${SIDE / devicePixelRatio}px`;
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.fillStyle = `rgb(${ground} ${ground} ${ground})`;
  pen.strokeStyle = `rgb(${ink} ${ink} ${ink})`;
  pen.lineWidth = gap;
  pen.fillRect(0, 0, SIDE, SIDE);
  pen.translate(SIDE / 2, SIDE / 2);
  pen.rotate((turns * Math.PI) / 2);
  pen.arc(0, 0, 2 * gap, 0, 2 * Math.PI);
  pen.stroke();
  pen.fillRect(0, -gap / 2, 3 * gap, gap);
  return canvas;
}
