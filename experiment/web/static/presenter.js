/** One trial: grey, the clips in step, and the question. */

/** @import {Clip, Study, Tally, Trial, View, Vote} from "./types.js" */
/** @import {Renderer} from "./renderer.js" */
import { choice } from "./controls.js";
import { Feed } from "./decoding.js";
import { paragraph, showForm } from "./forms.js";
import { keep, kept } from "./memory.js";
import { Pacer } from "./pacing.js";
import { showPanels } from "./panels.js";
import { StreamCache } from "./cache.js";
import { slide } from "./slider.js";
import { coveredFor, Interruption } from "./stage.js";
import { now, refresh, sleep, unless } from "./waiting.js";

const PROGRESS_SECONDS = 0.5;
const UNTOUCHED = {
  replays: 0,
  late_frames: 0,
  dropped_frames: 0,
  worst_interval_ms: 0,
  interruptions: 0,
  hidden: 0,
  left_fullscreen: 0,
};

export class Presenter {
  #study;
  #renderer;
  #refresh;
  #cache;
  /** From when on a vote counts, in this showing. */
  #opening = Infinity;

  /**
   * @param {Study} study
   * @param {Renderer} renderer
   * @param {number} refresh The seconds from one refresh to the next.
   */
  constructor(study, renderer, refresh) {
    this.#study = study;
    this.#renderer = renderer;
    this.#refresh = refresh;
    this.#cache = new StreamCache(study.keep_bytes);
  }

  /**
   * Start to load the trial, and after it the next.
   *
   * @param {{trial: Trial, following: Clip[]}} turn
   */
  preload({ trial, following }) {
    this.#renderer.draw();
    this.#cache.tidy([...trial.clips, ...following]);
    this.#cache
      .load(trial.clips)
      .then(() => this.#cache.load(following))
      .catch(() => {}); // it shows when the clip is needed
  }

  /**
   * @param {Trial} trial
   * @param {AbortSignal} signal
   * @returns {Promise<Vote>}
   */
  async run(trial, signal) {
    const streams = await this.#loaded(trial.clips, signal);
    const { position, seal } = trial;
    const tally = kept.tally?.seal === seal ? kept.tally : { ...UNTOUCHED, position, seal };
    try {
      for (; ; tally.replays += 1) {
        const answer = await this.#ask(trial, await this.#show(trial, streams, tally, signal), signal);
        if (answer !== "replay")
          return {
            ...tally,
            value: answer,
            response_s: Math.max(Math.round(1000 * (now() - this.#opening)), 0) / 1000,
          };
      }
    } catch (error) {
      if (error instanceof Interruption) {
        tally.interruptions += 1;
        if (error.kind !== "resized") tally[error.kind] += 1;
      }
      throw error;
    } finally {
      keep({ tally });
      document.body.classList.remove("playing");
      this.#grey();
    }
  }

  /**
   * @param {Clip[]} clips
   * @param {AbortSignal} signal
   */
  async #loaded(clips, signal) {
    const timer = setInterval(() => {
      const percent = String(Math.floor(100 * this.#cache.share(clips)));
      showForm(paragraph(this.#study.text.loading.replace("{percent}", percent)));
    }, 1000 * PROGRESS_SECONDS);
    try {
      return await unless(signal, this.#cache.load(clips));
    } finally {
      clearInterval(timer);
      showForm();
    }
  }

  /**
   * An early vote, if one came. It can come only once all clips have been on screen.
   *
   * @param {Trial} trial
   * @param {Blob[]} streams
   * @param {Tally} tally
   * @param {AbortSignal} signal
   */
  async #show(trial, streams, tally, signal) {
    this.#opening = Infinity;
    document.body.classList.add("playing");
    const voted = new AbortController();
    const running = AbortSignal.any([signal, voted.signal]);
    const ended = new AbortController();
    const open = async () => {
      if (trial.vote_after === null) return;
      this.#opening = now() + trial.vote_after;
      await sleep(trial.vote_after);
      voted.abort(await choice(Object.keys(this.#study.values), ended.signal));
    };
    try {
      for (const view of trial.views) {
        const onStart = view === trial.views.at(-1) ? () => void open().catch(() => {}) : () => {};
        await this.#play(view, trial.clips, streams, tally, running, onStart);
      }
    } catch (error) {
      if (!voted.signal.aborted) throw error;
    } finally {
      ended.abort();
    }
    return voted.signal.aborted ? this.#study.values[voted.signal.reason] : null;
  }

  /**
   * Grey until the buffers are full, then the view to its end, then grey.
   *
   * @param {View} view
   * @param {Clip[]} clips
   * @param {Blob[]} streams
   * @param {Tally} tally
   * @param {AbortSignal} signal
   * @param {() => void} onStart
   */
  async #play(view, clips, streams, tally, signal, onStart) {
    const pictures = Object.entries(view.patches).map(([key, patches]) => {
      const slot = Number(key);
      const { frames, reading } = clips[slot];
      return { slot, reading, patches, feed: new Feed(streams[slot], frames, reading.size) };
    });
    const { frames, period } = clips[pictures[0].slot];
    const rects = pictures.flatMap(({ patches }) => patches.map(({ rect }) => rect));
    const grey = Math.max(this.#study.grey_seconds, coveredFor(rects));
    const pacer = new Pacer(period, this.#refresh, tally);
    const due = async () => {
      let time;
      do time = await unless(signal, refresh());
      while (time < pacer.flipAt);
      pacer.shown(time);
    };
    try {
      this.#grey();
      await unless(signal, Promise.all([sleep(grey), ...pictures.map(({ feed }) => feed.ready())]));
      for (let index = 0; index < frames; index++) {
        const packed = await unless(signal, Promise.all(pictures.map(({ feed }) => feed.next())));
        pictures.forEach(({ slot, reading }, n) => this.#renderer.upload(slot, packed[n], reading));
        await due();
        this.#renderer.draw(pictures);
        if (index === 0) {
          showPanels(view.labels);
          onStart();
        }
      }
      await due();
      this.#grey();
    } finally {
      for (const { feed } of pictures) feed.close();
    }
  }

  /**
   * @param {Trial} trial
   * @param {number | null} early It is the answer, but only sets a slider's mark.
   * @param {AbortSignal} signal
   * @returns {Promise<number | "replay">}
   */
  async #ask({ question, slider }, early, signal) {
    const { values } = this.#study;
    document.body.classList.remove("playing");
    this.#opening = Math.min(this.#opening, now());
    this.#grey();
    if (slider) return slide(question, slider, values, early, signal);
    if (early !== null) return early;
    showPanels(question);
    const action = await choice([...Object.keys(values), "replay"], signal);
    return action === "replay" ? action : values[action];
  }

  #grey() {
    this.#renderer.draw();
    showPanels([]);
  }
}
