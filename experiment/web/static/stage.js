/** The full screen, with a canvas that has exactly its pixels, and whatever disturbs that. */

/** @import {Rect, Size} from "./types.js" */
import { now, sleep } from "./waiting.js";

const SETTLE_SECONDS = 0.3; // some systems grow the window gradually
const HINT_SECONDS = 4; // for which a browser says how to leave full screen, in its top fifth

export class Interruption extends Error {
  /** @param {"hidden" | "left_fullscreen" | "resized"} kind */
  constructor(kind) {
    super(kind);
    this.kind = kind;
  }
}

const stage = /** @type {HTMLElement} */ (document.getElementById("stage"));
export const canvas = /** @type {HTMLCanvasElement} */ (document.getElementById("picture"));

/** @type {ResizeObserverSize | undefined} */
let reported;
let filledAt = -Infinity;
let watch = new AbortController();

/** @returns {Size} In device pixels. */
export function measure() {
  const { width, height } = stage.getBoundingClientRect();
  // Only the browser knows how it rounds. But an emulated screen is reported at the real one's density.
  const side = (/** @type {number} */ length, exact = NaN) =>
    Math.abs(exact - length * devicePixelRatio) <= 1 ? exact : Math.round(length * devicePixelRatio);
  return [side(width, reported?.inlineSize), side(height, reported?.blockSize)];
}

/**
 * The most pixels that full screen can give, known before it is asked for. Chromium's `screen` ignores the
 * zoom and its `devicePixelRatio` does not, so there a page that is zoomed out has more than their product.
 *
 * @returns {Size}
 */
export function largestPossible() {
  const zoomedOut = outerWidth > 0 ? Math.max(innerWidth / outerWidth, 1) : 1;
  const ratio = Math.max(devicePixelRatio * zoomedOut, 1);
  const side = (/** @type {number} */ length) =>
    Math.round(length * ratio) + (Number.isInteger(ratio) ? 0 : 2);
  return [side(screen.width), side(screen.height)];
}

/** Safari's `devicePixelRatio` ignores the zoom. In full screen, a zoomed page is not as wide as the screen. */
export function isZoomedUnnoticed() {
  if (knowsDevicePixels && !navigator.vendor.startsWith("Apple")) return false;
  const differs = (/** @type {number} */ width) => Math.abs(width / innerWidth - 1) > 0.02;
  // An iPad's `screen` does not turn with it.
  if (navigator.maxTouchPoints > 0) return differs(screen.width) && differs(screen.height);
  return differs(screen.width) || differs(outerWidth);
}

/** Call it right after a key press or click. Whether the screen is now filled. */
export async function fill() {
  if (!document.fullscreenElement) {
    await document.documentElement.requestFullscreen({ navigationUI: "hide" }).catch(() => {});
    filledAt = now();
  }
  for (let before = ""; before !== String(measure()); await sleep(SETTLE_SECONDS)) before = String(measure());
  return isFilled();
}

function isFilled() {
  return Boolean(document.fullscreenElement) && !document.hidden && !isPinched();
}

/**
 * The seconds until the browser's own hint covers none of these.
 *
 * @param {Rect[]} rects
 */
export function coveredFor(rects) {
  return rects.some(([, top]) => top < canvas.height / 5) ? filledAt + HINT_SECONDS - now() : 0;
}

export function leave() {
  if (document.fullscreenElement) document.exitFullscreen().catch(() => {});
}

/** Fit the canvas to the screen. The signal is aborted, with an Interruption, once it can be trusted no more. */
export function begin() {
  const [width, height] = measure();
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  canvas.style.width = `${width / devicePixelRatio}px`;
  canvas.style.height = `${height / devicePixelRatio}px`;
  watch.abort(new Interruption("resized"));
  watch = new AbortController();
  const { signal } = watch;
  matchMedia(`(resolution: ${devicePixelRatio}dppx)`).addEventListener("change", () => interrupt(), {
    signal,
  });
  check();
  return signal;
}

/** A signal that is aborted when the window changes its size. */
export function untilResized() {
  const resized = new AbortController();
  addEventListener("resize", () => resized.abort(), { once: true });
  return resized.signal;
}

const isPinched = () => Math.abs((visualViewport?.scale ?? 1) - 1) > 1e-3;

function interrupt(hidden = document.hidden) {
  const kind = hidden ? "hidden" : document.fullscreenElement ? "resized" : "left_fullscreen";
  watch.abort(new Interruption(kind));
}

function check() {
  if (!isFilled() || String(measure()) !== String([canvas.width, canvas.height])) interrupt();
}

const observer = new ResizeObserver(([entry]) => {
  reported = entry.devicePixelContentBoxSize?.[0];
  check();
});
const knowsDevicePixels = "devicePixelContentBoxSize" in ResizeObserverEntry.prototype;
observer.observe(stage, { box: knowsDevicePixels ? "device-pixel-content-box" : "content-box" });
document.addEventListener("fullscreenchange", check);
document.addEventListener("visibilitychange", check);
addEventListener("blur", () => interrupt(true)); // another window may lie on top
visualViewport?.addEventListener("resize", check);
