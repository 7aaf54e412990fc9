/** The observer's part in one view: their switches, and from when on an answer counts. */

/** @import {Tally, View} from "./types.js" */
import { listen } from "./controls.js";
import { now } from "./waiting.js";

export class Viewing {
  /** From when on an answer counts. */
  opening = Infinity;
  #view;
  #tally;
  #used;
  #flips = 0;
  #swaps = 0;
  #start = Infinity;

  /**
   * @param {View} view
   * @param {Tally} tally
   * @param {Set<string>} used The switches whose effect has been on screen, in any showing of the trial.
   */
  constructor(view, tally, used = new Set()) {
    this.#view = view;
    this.#tally = tally;
    this.#used = used;
  }

  /** The time since the first frame appeared. */
  get seconds() {
    return Math.max(now() - this.#start, 0);
  }

  /** The first requirement that has not been met. */
  get unmet() {
    return this.#view.required.find(({ action }) => !this.#used.has(action));
  }

  /** What is to be on screen now. */
  get look() {
    const { states, open_bar, closed_bar } = this.#view;
    const side = this.#flips % states.length;
    const swapped = this.#swaps % states[side].length;
    const bar = this.unmet?.bar ?? (now() >= this.opening ? open_bar : closed_bar);
    return { side, swapped, arrangement: states[side][swapped], bar };
  }

  /**
   * Take presses until the signal is aborted. None counts before the first frame.
   *
   * @param {(action: string) => void} onAnswer
   * @param {AbortSignal} signal
   */
  listen(onAnswer, signal) {
    const onSwitch = (/** @type {string} */ action) => {
      if (this.#start === Infinity) return;
      this.#tally.toggles += 1;
      if (action === "flip") this.#flips += 1;
      else this.swap();
    };
    listen(this.#view.switches, onSwitch, signal);
    listen(this.#view.answers, (action) => now() >= this.opening && onAnswer(action), signal);
  }

  /** Swap the reference in or out. */
  swap() {
    this.#swaps += 1;
  }

  /** @param {{side: number, swapped: number}} look What has just been drawn. */
  shown({ side, swapped }) {
    this.#start = Math.min(this.#start, now());
    // While the reference stands in its place, the second clip itself has not been seen.
    if (swapped) this.#used.add("toggle");
    else if (side) this.#used.add("flip");
    const after = this.#view.answer_after;
    if (this.opening === Infinity && after !== null && !this.unmet) {
      this.opening = Math.max(this.#start + after, now());
    }
  }
}
