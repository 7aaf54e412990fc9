/** Playing one view: grey, then any number of clips on the same frame, then grey. */

/** @import {Arrangement, Clip, Decoding, Entry, Panel, Study, Tally, View} from "./types.js" */
/** @import {Renderer, Uploaded} from "./renderer.js" */
/** @import {Viewing} from "./viewing.js" */
import { Feed } from "./feed.js";
import { Pacer, wholeRefreshes } from "./pacing.js";
import { showPanels } from "./panels.js";
import { coveredFor } from "./stage.js";
import { explained, PATIENCE_SECONDS } from "./status.js";
import { now, refresh, sleep, unless } from "./waiting.js";

const REFERENCE = 2; // its number among a trial's clips
const CLIPS = 3; // of a trial, at most

/**
 * @typedef {object} Showing
 * @property {Clip[]} clips All of the trial's. The view says which of them play.
 * @property {Entry[][]} streams
 * @property {number} interval The seconds from one refresh to the next.
 * @property {Tally} tally
 * @property {Viewing} viewing
 * @property {AbortSignal} signal
 * @property {Panel[]} [before] Is shown on the grey before the clips.
 * @property {boolean} [unseen] All the work is done, but every pixel comes out grey.
 * @property {() => void} [onFrame] Is called when a frame has been drawn.
 */

/**
 * @param {Arrangement} arrangement
 * @param {Uploaded[]} frames By the number of the clip.
 * @param {number} amplify
 */
function placed(arrangement, frames, amplify) {
  return Object.entries(arrangement.patches).map(([key, patches]) => {
    const clip = Number(key);
    const reference = amplify !== 1 && clip !== REFERENCE ? frames[REFERENCE] : undefined;
    return { ...frames[clip], patches, reference, amplify };
  });
}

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
  async play(view, showing) {
    const { clips, streams, signal, before = [] } = showing;
    const feeds = view.clips.map(
      (n) => new Feed(streams[n], clips[n].reading, this.#decoding, view.loop && clips[n].frames > 1),
    );
    const patches = view.states.flat().flatMap((state) => Object.values(state.patches).flat());
    try {
      this.grey(before);
      const covered = coveredFor(patches.map(({ rect }) => rect));
      await this.#rest(Promise.all([sleep(covered), ...feeds.map((feed) => feed.ready())]), signal);
      await this.#run(view, feeds, showing);
      this.grey();
    } finally {
      for (const feed of feeds) feed.close();
    }
  }

  /**
   * At each refresh, draw whatever has changed: the frame, the flicker's phase, or a switch.
   *
   * @param {View} view
   * @param {Feed[]} feeds
   * @param {Showing} showing
   */
  async #run(view, feeds, { clips, interval, tally, viewing, signal, unseen = false, onFrame }) {
    const { frames, period } = clips[0];
    const pacer = new Pacer(period, interval, tally);
    const ofSwaps = { ...tally, late_frames: 0 };
    const flicker = view.swap_seconds && new Pacer(wholeRefreshes(view.swap_seconds, interval), interval, ofSwaps);
    const load = (/** @type {number} */ index) =>
      index < frames || (view.loop && frames > 1) ? this.#upload(view, feeds, index, signal) : null;
    let upcoming = await load(0);
    /** @type {Uploaded[]} */
    let current = [];
    /** @type {Viewing["look"] | undefined} */
    let shown;
    try {
      for (let index = 0; viewing.seconds < (view.time_limit ?? Infinity); ) {
        const time = await unless(signal, refresh());
        const advances = time >= pacer.flipAt && (upcoming !== null || !view.loop);
        if (advances) {
          pacer.shown(time);
          if (!upcoming) return;
          current = upcoming;
        }
        if (flicker && time >= flicker.flipAt) {
          flicker.shown(time);
          if (shown) viewing.swap();
        }
        const { look } = viewing;
        if (advances || look.arrangement !== shown?.arrangement) {
          this.#renderer.draw(placed(look.arrangement, current, view.amplify), unseen);
        }
        // A flicker keeps its labels. Setting them anew could lose a click on a button.
        const isRelabelled = flicker ? look.side !== shown?.side : look.arrangement !== shown?.arrangement;
        if (!unseen && (isRelabelled || look.bar !== shown?.bar)) {
          showPanels([...look.arrangement.labels, ...look.bar]);
        }
        viewing.shown((shown = look));
        if (advances) {
          onFrame?.();
          upcoming = await load(++index);
        }
      }
    } finally {
      tally.late_frames += ofSwaps.late_frames;
    }
  }

  /**
   * Frames go to two sets of slots in turn, so that the one on screen can be drawn again meanwhile.
   *
   * @param {View} view
   * @param {Feed[]} feeds
   * @param {number} index
   * @param {AbortSignal} signal
   * @returns {Promise<Uploaded[]>} By the number of the clip.
   */
  async #upload(view, feeds, index, signal) {
    const pictures = await unless(signal, Promise.all(feeds.map((feed) => feed.next())));
    const uploaded = [];
    for (const [n, clip] of view.clips.entries()) {
      uploaded[clip] = { slot: clip + CLIPS * (index % 2), reading: pictures[n].reading };
      this.#renderer.upload(uploaded[clip].slot, pictures[n]);
    }
    return uploaded;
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
