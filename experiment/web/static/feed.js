/** Decoding a stream ahead of its showing, into frames that come out in order. */

/** @import {Decoding, Entry, Picture, Reading} from "./types.js" */
import { Refusal } from "./refusal.js";

const BUFFER_BYTES = 150e6; // of frames that are decoded ahead, for each clip
const BUFFER_FRAMES = 8; // at least
const HELD_BACK = 16; // frames that a decoder may want before it gives one out

/** Starts decoding at once. An error shows when its frame is asked for. */
export class Feed {
  /** @type {(PromiseWithResolvers<Picture> & {digest?: Uint8Array} | undefined)[]} */
  #slots;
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
   */
  constructor(entries, reading, decoding) {
    const [width, height] = reading.size;
    this.#entries = entries;
    this.#decoding = decoding;
    this.#ahead = Math.max(BUFFER_FRAMES, Math.floor(BUFFER_BYTES / (width * height * decoding.pixelBytes)));
    this.#slots = entries.map(() => Promise.withResolvers());
    for (const slot of this.#slots) slot?.promise.catch(() => {});
    this.#decoder = new VideoDecoder({
      output: (frame) => void this.#receive(frame, reading).catch(this.#fail),
      error: this.#fail,
    });
    this.#decoder.configure({ ...decoding.config, codedWidth: width, codedHeight: height });
    this.#supply();
  }

  /** Until the buffer is full. */
  ready() {
    return Promise.all(this.#slots.slice(0, this.#ahead).map((slot) => slot?.promise));
  }

  async next() {
    const picture = await this.#slots[this.#taken]?.promise;
    this.#slots[this.#taken++] = undefined;
    this.#supply();
    return /** @type {Picture} */ (picture);
  }

  close() {
    if (this.#decoder.state !== "closed") this.#decoder.close();
  }

  #fail = (/** @type {unknown} */ error) => {
    const refusal = new Refusal(error instanceof RangeError ? "memory" : "browser");
    for (const slot of this.#slots) slot?.reject(refusal);
  };

  #supply() {
    const stop = Math.min(this.#entries.length, this.#taken + this.#ahead + HELD_BACK);
    while (this.#supplied < stop && this.#decoder.state === "configured") {
      const index = this.#supplied++;
      const { digest, packet } = this.#entries[index];
      const { number, data } = this.#decoding.unwrap(packet, index);
      Object.assign(this.#slots[number] ?? {}, { digest });
      this.#decoder.decode(new EncodedVideoChunk({ type: index ? "delta" : "key", timestamp: number, data }));
      if (this.#supplied === this.#entries.length) this.#decoder.flush().catch(this.#fail);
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
    const slot = this.#slots[number];
    const picture = await this.#decoding.copy(frame, reading).finally(() => frame.close());
    const isDue = number % this.#decoding.checkEvery === 0 || number === this.#entries.length - 1;
    if (isDue && picture.luma && !(await matches(picture.luma, slot?.digest))) throw new Error("wrong frame");
    slot?.resolve(picture);
  }
}

/**
 * @param {Uint8Array<ArrayBuffer>} luma
 * @param {Uint8Array} [digest]
 */
async function matches(luma, digest) {
  return new Uint8Array(await crypto.subtle.digest("SHA-256", luma)).every((byte, n) => byte === digest?.[n]);
}
