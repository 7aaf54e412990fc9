/** The reels that have been downloaded. One that comes up again is not fetched again, while there is room. */

/** @import {Clip} from "./types.js" */
import { Refusal } from "./refusal.js";
import { download } from "./server.js";

export class Shelf {
  /** @type {Map<string, {blob: Promise<Blob>, loaded: number, lasting: boolean}>} */
  #reels = new Map();
  #room;

  /** @param {number} room In bytes. */
  constructor(room) {
    this.#room = room;
  }

  /** @param {Clip[]} clips */
  load(clips) {
    return Promise.all(clips.map((clip) => (this.#reels.get(clip.id) ?? this.#fetch(clip)).blob));
  }

  /** @param {Clip[]} clips */
  share(clips) {
    const loaded = clips.reduce((sum, clip) => sum + (this.#reels.get(clip.id)?.loaded ?? 0), 0);
    return loaded / clips.reduce((sum, clip) => sum + clip.bytes, 0);
  }

  /** @param {Clip[]} needed Are spared. */
  tidy(needed) {
    for (const [id, reel] of this.#reels) {
      if (!reel.lasting && !needed.some((clip) => clip.id === id)) this.#reels.delete(id);
    }
  }

  /** @param {Clip} clip */
  #fetch(clip) {
    const lasting = clip.bytes <= this.#room;
    if (lasting) this.#room -= clip.bytes;
    const blob = download(clip.address, (bytes) => void (reel.loaded = bytes)).then((file) => {
      // A server that was started anew meanwhile may have another picture at this address.
      if (file.size !== clip.bytes) throw new Refusal("failed");
      return file;
    });
    const reel = { loaded: 0, lasting, blob };
    reel.blob.catch(() => this.#reels.delete(clip.id));
    this.#reels.set(clip.id, reel);
    return reel;
  }
}
