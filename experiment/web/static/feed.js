/** Decoding a stream ahead of its showing, into frames that come out in order. */

/** @import {Decoding, Entry, Picture, Reading} from "./types.js" */
import { Refusal } from "./refusal.js";

const BUFFER_BYTES = 150e6; // of frames that are decoded ahead, for each clip
const BUFFER_FRAMES = 8; // at least
const HELD_BACK = 16; // frames that a decoder may want before it gives one out

/** Starts decoding at once. An error shows when its frame is asked for. */
export class Feed {
  /**
   * The frames on their way, by their numbers. In a loop these go on rising from pass to pass.
   *
   * @type {Map<number, PromiseWithResolvers<Picture> & {digest?: Uint8Array}>}
   */
  #slots = new Map();
  /** @type {Refusal | null} */
  #failure = null;
  #length;
  #entries;
  #decoding;
  #decoder;
  #ahead;
  #supplied = 0;
  #taken = 0;

  /**
   * @param {Entry[]} entries
   * @param {Reading} reading
   * @param {Decoding} decoding
   * @param {boolean} [loop]
   */
  constructor(entries, reading, decoding, loop = false) {
    const [width, height] = reading.size;
    this.#entries = entries;
    this.#decoding = decoding;
    this.#length = loop ? Infinity : entries.length;
    const fitting = Math.floor(BUFFER_BYTES / (width * height * decoding.pixelBytes));
    this.#ahead = Math.min(Math.max(BUFFER_FRAMES, Math.min(fitting, entries.length)), this.#length);
    this.#decoder = new VideoDecoder({
      output: (frame) => void this.#receive(frame, reading).catch(this.#fail),
      error: this.#fail,
    });
    this.#decoder.configure({ ...decoding.config, codedWidth: width, codedHeight: height });
    this.#supply();
  }

  /** Until the buffer is full. */
  ready() {
    return Promise.all(Array.from({ length: this.#ahead }, (_, number) => this.#slot(number).promise));
  }

  async next() {
    const picture = await this.#slot(this.#taken).promise;
    this.#slots.delete(this.#taken++);
    this.#supply();
    return picture;
  }

  close() {
    if (this.#decoder.state !== "closed") this.#decoder.close();
  }

  #fail = (/** @type {unknown} */ error) => {
    this.#failure ??= new Refusal(error instanceof RangeError ? "memory" : "browser");
    for (const slot of this.#slots.values()) slot.reject(this.#failure);
  };

  /** @param {number} number */
  #slot(number) {
    let slot = this.#slots.get(number);
    if (!slot) {
      this.#slots.set(number, (slot = Promise.withResolvers()));
      slot.promise.catch(() => {});
      if (this.#failure) slot.reject(this.#failure);
    }
    return slot;
  }

  #supply() {
    const stop = Math.min(this.#length, this.#taken + this.#ahead + HELD_BACK);
    while (this.#supplied < stop && this.#decoder.state === "configured") {
      const index = this.#supplied % this.#entries.length;
      const passed = this.#supplied++ - index;
      const { digest, packet } = this.#entries[index];
      const { number, data } = this.#decoding.unwrap(packet, index);
      const timestamp = passed + number;
      this.#slot(timestamp).digest = digest;
      this.#decoder.decode(new EncodedVideoChunk({ type: index ? "delta" : "key", timestamp, data }));
      if (this.#supplied === this.#length) this.#decoder.flush().catch(this.#fail);
    }
  }

  /**
   * The frame is copied and closed at once, because a hardware decoder has only a few to hand out.
   *
   * @param {VideoFrame} frame
   * @param {Reading} reading
   */
  async #receive(frame, reading) {
    const number = frame.timestamp;
    const slot = this.#slot(number);
    const picture = await this.#decoding.copy(frame, reading).finally(() => frame.close());
    const isDue = number % this.#decoding.checkEvery === 0 || number === this.#entries.length - 1;
    if (isDue && picture.luma && !(await matches(picture.luma, slot.digest))) throw new Error("wrong frame");
    slot.resolve(picture);
  }
}

/**
 * @param {Uint8Array<ArrayBuffer>} luma
 * @param {Uint8Array} [digest]
 */
async function matches(luma, digest) {
  return new Uint8Array(await crypto.subtle.digest("SHA-256", luma)).every((byte, n) => byte === digest?.[n]);
}
