/** The downloaded streams. One that comes up again is not fetched again, while there is room. */

/** @import {Clip} from "./types.js" */
import { Refusal } from "./refusal.js";
import { download } from "./server.js";

export class StreamCache {
  /** @type {Map<string, {blob: Promise<Blob>, loaded: number, lasting: boolean}>} */
  #streams = new Map();
  #room;

  /** @param {number} room In bytes. */
  constructor(room) {
    this.#room = room;
  }

  /** @param {Clip[]} clips */
  load(clips) {
    return Promise.all(clips.map((clip) => (this.#streams.get(clip.id) ?? this.#fetch(clip)).blob));
  }

  /** @param {Clip[]} clips */
  share(clips) {
    const loaded = clips.reduce((sum, clip) => sum + (this.#streams.get(clip.id)?.loaded ?? 0), 0);
    return loaded / clips.reduce((sum, clip) => sum + clip.bytes, 0);
  }

  /** @param {Clip[]} needed Are spared. */
  tidy(needed) {
    for (const [id, stream] of this.#streams) {
      if (!stream.lasting && !needed.some((clip) => clip.id === id)) this.#streams.delete(id);
    }
  }

  /** @param {Clip} clip */
  #fetch(clip) {
    const lasting = clip.bytes <= this.#room;
    if (lasting) this.#room -= clip.bytes;
    const blob = download(clip.address, (bytes) => void (stream.loaded = bytes)).then((file) => {
      // A server that was started anew meanwhile may have another picture at this address.
      if (file.size !== clip.bytes) throw new Refusal("failed");
      return file;
    });
    const stream = { loaded: 0, lasting, blob };
    stream.blob.catch(() => this.#streams.delete(clip.id));
    this.#streams.set(clip.id, stream);
    return stream;
  }
}
