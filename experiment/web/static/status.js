/** Telling the observer why they are waiting. */

import { kept } from "./memory.js";

export const PATIENCE_SECONDS = 1.5;

/** For a first visit, until the server has sent the study's texts. */
const ENGLISH = { waiting: "Waiting for the server…", offline: "The connection is lost. Trying again." };

/** A line of text that shows the latest of its causes, for as long as there are any. */
class Line {
  /** @type {Map<object, string>} */
  #reasons = new Map();
  #element;

  /** @param {string} id */
  constructor(id) {
    this.#element = /** @type {HTMLElement} */ (document.getElementById(id));
  }

  /**
   * @param {object} cause
   * @param {string} reason The name of a text.
   */
  add(cause, reason) {
    this.#reasons.set(cause, reason);
    this.#update();
  }

  /** @param {(cause: object, reason: string) => boolean} isOver */
  remove(isOver) {
    for (const [cause, reason] of this.#reasons) if (isOver(cause, reason)) this.#reasons.delete(cause);
    this.#update();
  }

  #update() {
    const reason = [...this.#reasons.values()].at(-1);
    /** @type {Record<string, string>} */
    const texts = { ...ENGLISH, ...kept.texts };
    this.#element.textContent = reason ? (texts[reason] ?? texts.offline) : "";
  }
}

export const faults = new Line("offline");
const waits = new Line("waiting");

/**
 * Wait for a promise, and say why if that takes long.
 *
 * @template T
 * @param {string} reason The name of a text.
 * @param {Promise<T>} promise
 */
export async function explained(reason, promise, patience = PATIENCE_SECONDS) {
  const timer = setTimeout(() => waits.add(promise, reason), 1000 * patience);
  try {
    return await promise;
  } finally {
    clearTimeout(timer);
    waits.remove((cause) => cause === promise);
  }
}
