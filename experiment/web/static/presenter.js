/** One trial: grey, the clips in step, and the question. */

/** @import {Clip, Decoding, Entry, Study, Tally, Trial, View, Vote} from "./types.js" */
/** @import {Renderer} from "./renderer.js" */
import { StreamCache } from "./cache.js";
import { choice } from "./controls.js";
import { filled, paragraph, showForm } from "./forms.js";
import { keep, kept } from "./memory.js";
import { showPanels, tell } from "./panels.js";
import { Player } from "./player.js";
import { slide } from "./slider.js";
import { Interruption } from "./stage.js";
import { Viewing } from "./viewing.js";
import { now, unless } from "./waiting.js";

const EXCUSED_FRAMES = 2; // may be late when a device is timed, however short the clips are
const PROGRESS_SECONDS = 0.5;
const UNTOUCHED = {
  replays: 0,
  late_frames: 0,
  dropped_frames: 0,
  worst_interval_ms: 0,
  interruptions: 0,
  hidden: 0,
  left_fullscreen: 0,
  toggles: 0,
  viewing_s: null,
};

export class Presenter {
  #study;
  #player;
  #cache;
  /** From when on a vote counts, in this showing. */
  #opening = Infinity;

  /**
   * @param {Study} study
   * @param {Renderer} renderer
   * @param {Decoding} decoding
   */
  constructor(study, renderer, decoding) {
    this.#study = study;
    this.#player = new Player(study, renderer, decoding);
    this.#cache = new StreamCache(study);
  }

  /**
   * Start to load these clips, and after them those that follow.
   *
   * @param {Clip[]} clips
   * @param {Clip[]} [following]
   */
  preload(clips, following = []) {
    this.#player.grey();
    this.#cache.preload(clips, following);
  }

  /** Let go of all streams. */
  forget() {
    this.#cache = new StreamCache(this.#study);
  }

  /**
   * Play the views only to time them.
   *
   * @param {View[]} views
   * @param {Clip[]} clips
   * @param {Entry[][]} streams
   * @param {number} refresh The seconds from one refresh to the next.
   * @param {AbortSignal} signal
   * @returns {Promise<number | null>} The share of frames that were late, or null as soon as too many are.
   */
  async rehearse(views, clips, streams, refresh, signal) {
    const tally = { ...UNTOUCHED, position: 0, seal: "" };
    const frames = views.length * clips[0].frames;
    const allowed = Math.max(EXCUSED_FRAMES, this.#study.max_late_share * frames);
    // One long stall is a single late frame, but costs the time of many.
    const late = () => Math.max(tally.late_frames, tally.dropped_frames);
    const hopeless = new AbortController();
    const running = AbortSignal.any([signal, hopeless.signal]);
    const onFrame = () => late() > allowed && hopeless.abort();
    try {
      for (const view of views) {
        const showing = { clips, streams, interval: refresh, tally, viewing: new Viewing(view, tally) };
        await this.#player.play(view, { ...showing, signal: running, onFrame, unseen: true });
      }
    } catch (error) {
      if (!hopeless.signal.aborted) throw error;
    } finally {
      this.#player.grey();
    }
    return late() > allowed ? null : Math.min(late() / frames, 1);
  }

  /**
   * @param {Trial} trial
   * @param {number} refresh The seconds from one refresh to the next.
   * @param {AbortSignal} signal
   * @returns {Promise<Vote>}
   */
  async run(trial, refresh, signal) {
    const streams = await this.loaded(trial.clips, signal);
    const { position, seal } = trial;
    /** @type {Tally} */
    const tally = { ...UNTOUCHED, position, seal, ...(kept.tally?.seal === seal && kept.tally) };
    /** @type {Set<string>} */
    const used = new Set();
    try {
      for (; ; tally.replays += 1) {
        const early = await this.#show(trial, streams, refresh, tally, used, signal);
        const reminder = Object.entries(trial.reminders).find(([action]) => !used.has(action));
        if (reminder) {
          await tell(reminder[1], signal);
          continue;
        }
        const answer = await this.#ask(trial, early, signal);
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
      this.#player.grey();
    }
  }

  /**
   * @param {Clip[]} clips
   * @param {AbortSignal} signal
   * @param {string[]} heading Is said above the progress.
   */
  async loaded(clips, signal, ...heading) {
    const timer = setInterval(() => {
      const percent = Math.floor(100 * this.#cache.share(clips));
      showForm(...[...heading, filled(this.#study.text.loading, { percent })].map(paragraph));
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
   * @param {Entry[][]} streams
   * @param {number} refresh
   * @param {Tally} tally
   * @param {Set<string>} used
   * @param {AbortSignal} signal
   */
  async #show(trial, streams, refresh, tally, used, signal) {
    const voted = new AbortController();
    const running = AbortSignal.any([signal, voted.signal]);
    document.body.classList.add("playing");
    try {
      for (const view of trial.views) {
        const [viewing, ended] = [new Viewing(view, tally, used), new AbortController()];
        document.body.classList.toggle("pointing", view.open_bar.length > 0);
        viewing.listen((action) => voted.abort(action), ended.signal);
        const before = view === trial.views[0] ? trial.progress : [];
        const showing = { clips: trial.clips, streams, interval: refresh, tally, viewing, before };
        await this.#player.play(view, { ...showing, signal: running }).finally(() => {
          ended.abort();
          this.#opening = viewing.opening;
          const seconds = (tally.viewing_s ?? 0) + viewing.seconds;
          if (this.#study.interactive) tally.viewing_s = Math.round(1000 * seconds) / 1000;
        });
      }
    } catch (error) {
      if (!voted.signal.aborted) throw error;
    } finally {
      document.body.classList.remove("playing");
    }
    return (voted.signal.aborted ? this.#study.values[voted.signal.reason] : null) ?? null;
  }

  /**
   * @param {Trial} trial
   * @param {number | null} early It is the answer, but only sets a slider's mark.
   * @param {AbortSignal} signal
   * @returns {Promise<number | "replay">}
   */
  async #ask({ question, slider }, early, signal) {
    const { values } = this.#study;
    this.#opening = Math.min(this.#opening, now());
    this.#player.grey();
    if (slider) return slide(question, slider, values, early, signal);
    if (early !== null) return early;
    showPanels(question);
    const action = await choice([...Object.keys(values), "replay"], signal);
    return action === "replay" ? action : values[action];
  }
}
