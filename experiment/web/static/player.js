/** Playing one view: grey, then any number of clips on the same frame, then grey. */

/** @import {Clip, Decoding, Entry, Panel, Study, View} from "./types.js" */
/** @import {Renderer} from "./renderer.js" */
/** @import {Pacer} from "./pacing.js" */
import { Feed } from "./feed.js";
import { showPanels } from "./panels.js";
import { coveredFor } from "./stage.js";
import { explained, PATIENCE_SECONDS } from "./status.js";
import { now, refresh, sleep, unless } from "./waiting.js";

/**
 * @typedef {object} Showing
 * @property {Clip[]} clips All of the trial's. The view says which of them play.
 * @property {Entry[][]} streams
 * @property {Pacer} pacer
 * @property {AbortSignal} signal
 * @property {Panel[]} [before] Is shown on the grey before the clips.
 * @property {boolean} [unseen] All the work is done, but every pixel comes out grey.
 * @property {(index: number) => void} onFrame Is called when a frame has been drawn.
 */

export class Player {
  #greySeconds;
  #renderer;
  #decoding;

  /**
   * @param {Study} study
   * @param {Renderer} renderer
   * @param {Decoding} decoding
   */
  constructor(study, renderer, decoding) {
    this.#greySeconds = study.grey_seconds;
    this.#renderer = renderer;
    this.#decoding = decoding;
  }

  /**
   * @param {View} view
   * @param {Showing} showing
   */
  async play(view, { clips, streams, pacer, signal, before = [], unseen = false, onFrame }) {
    const parts = Object.entries(view.patches).map(([key, patches]) => {
      const slot = Number(key);
      return { slot, patches, feed: new Feed(streams[slot], clips[slot].reading, this.#decoding) };
    });
    const rects = parts.flatMap(({ patches }) => patches.map(({ rect }) => rect));
    const due = async () => {
      let time;
      do time = await unless(signal, refresh());
      while (time < pacer.flipAt);
      pacer.shown(time);
    };
    try {
      this.grey(before);
      await this.#rest(
        Promise.all([sleep(coveredFor(rects)), ...parts.map(({ feed }) => feed.ready())]),
        signal,
      );
      for (let index = 0; index < clips[parts[0].slot].frames; index++) {
        const pictures = await unless(signal, Promise.all(parts.map(({ feed }) => feed.next())));
        parts.forEach(({ slot }, n) => this.#renderer.upload(slot, pictures[n]));
        await due();
        this.#renderer.draw(
          parts.map((part, n) => ({ ...part, reading: pictures[n].reading })),
          unseen,
        );
        if (index === 0 && !unseen) showPanels(view.labels);
        onFrame(index);
      }
      await due();
      this.grey();
    } finally {
      for (const { feed } of parts) feed.close();
    }
  }

  /** @param {Panel[]} [panels] */
  grey(panels = []) {
    this.#renderer.draw();
    showPanels(panels);
  }

  /**
   * Stay grey for the set time, and until all is ready. After a message, the set time starts again.
   *
   * @param {Promise<unknown>} ready
   * @param {AbortSignal} signal
   */
  async #rest(ready, signal) {
    const [start, patience] = [now(), Math.max(PATIENCE_SECONDS, this.#greySeconds)];
    await explained(
      "preparing",
      unless(
        signal,
        ready.then(() => {}),
      ),
      patience,
    );
    const waited = now() - start;
    await unless(signal, sleep(this.#greySeconds - (waited < patience ? waited : 0)));
  }
}
