/**
 * When each frame is due, and how well that was kept, by the lab's rule: no frame is ever skipped. After a
 * late one the clip goes on from there, so both clips stay whole and in step, and the lost time is counted.
 */

/** @import {Tally} from "./types.js" */
import { refresh } from "./waiting.js";

const LOCK_TOLERANCE = 0.005; // 59.94 Hz serves for 30 fps

/** The seconds from one refresh to the next. */
export async function measureRefresh() {
  /** @type {number[]} */
  const times = [];
  while (times.length < 41) times.push(await refresh());
  const intervals = times.slice(1).map((time, n) => time - times[n]);
  const typical = intervals.toSorted((a, b) => a - b)[intervals.length >> 1];
  const steady = intervals.filter((interval) => Math.abs(interval - typical) <= 0.15 * typical);
  return steady.reduce((sum, interval) => sum + interval) / steady.length;
}

/**
 * Round a time to a whole number of refreshes, so that both halves of a flicker last equally long.
 *
 * @param {number} seconds
 * @param {number} refresh
 */
export const wholeRefreshes = (seconds, refresh) => Math.max(Math.round(seconds / refresh), 1) * refresh;

export class Pacer {
  #period;
  #refresh;
  #tally;
  /** @type {number | null} */
  #last = null;
  #due = -Infinity;
  #owed = 0; // the part of a frame period that whole refreshes have left over

  /**
   * @param {number} period
   * @param {number} refresh
   * @param {Tally} tally
   */
  constructor(period, refresh, tally) {
    const ratio = period / refresh;
    const locked = Math.abs(ratio - Math.round(ratio)) <= LOCK_TOLERANCE * ratio;
    this.#period = locked ? Math.round(ratio) * refresh : period;
    this.#refresh = refresh;
    this.#tally = tally;
  }

  /** The first refresh from this time on is the nearest to when the next frame is due. */
  get flipAt() {
    return this.#due - this.#refresh / 2;
  }

  /** @param {number} time */
  shown(time) {
    const tally = this.#tally;
    const lateness = this.#last === null ? 0 : time - this.#due;
    const stayed = Math.round(1e4 * (time - (this.#last ?? time))) / 10;
    tally.worst_interval_ms = Math.max(tally.worst_interval_ms, stayed);
    if (lateness > 0.75 * this.#refresh) {
      tally.late_frames += 1;
      tally.dropped_frames += Math.floor(lateness / this.#period + 0.1);
    }
    const stay = Math.max(Math.round((this.#period + this.#owed) / this.#refresh), 1) * this.#refresh;
    this.#owed += this.#period - stay;
    this.#due = time + stay;
    this.#last = time;
  }
}
