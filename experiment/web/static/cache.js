/** The downloaded streams. One that comes up again is not fetched again, while there is room. */

/** @import {Clip, Study} from "./types.js" */
import { Download } from "./download.js";

/**
 * The bytes of streams that this device may hold: an eighth of its memory. Only Chromium tells that.
 *
 * @param {Study} study
 */
export function memoryBudget({ keep_bytes }) {
  const { deviceMemory } = /** @type {{deviceMemory?: number}} */ (navigator);
  const gigabytes = deviceMemory ?? (matchMedia("(any-pointer: fine)").matches ? 8 : 2);
  return Math.min(keep_bytes, Math.floor((gigabytes * 1e9) / 8));
}

export class StreamCache {
  /** @type {Map<string, {download: Download, lasting: boolean}>} */
  #streams = new Map();
  /** What is left of the budget beside the present trial and the next. */
  #room;

  /** @param {Study} study */
  constructor(study) {
    this.#room = memoryBudget(study) - 2 * study.trial_bytes;
  }

  /** @param {Clip[]} clips */
  load(clips) {
    return Promise.all(clips.map((clip) => (this.#streams.get(clip.id) ?? this.#fetch(clip)).download.whole));
  }

  /**
   * Let go of the streams that are not kept, and start to load these, and then those that follow.
   *
   * @param {Clip[]} clips
   * @param {Clip[]} following Are loaded only if the budget has room for two trials.
   */
  preload(clips, following) {
    const needed = new Set([...clips, ...following].map(({ id }) => id));
    for (const [id, { lasting }] of this.#streams) if (!lasting && !needed.has(id)) this.#streams.delete(id);
    this.load(clips)
      .then(() => this.load(this.#room < 0 ? [] : following))
      .catch(() => {}); // It shows when the clip is needed.
  }

  /** @param {Clip[]} clips */
  share(clips) {
    return (
      clips.reduce((sum, { id }) => sum + (this.#streams.get(id)?.download.share ?? 0), 0) / clips.length
    );
  }

  /** @param {Clip} clip */
  #fetch(clip) {
    const stream = { download: new Download(clip), lasting: false };
    stream.download.whole.then(
      () => {
        stream.lasting = stream.download.bytes <= this.#room;
        if (stream.lasting) this.#room -= stream.download.bytes;
      },
      () => this.#streams.delete(clip.id),
    );
    this.#streams.set(clip.id, stream);
    return stream;
  }
}
