/** From a stream to its packed frames, each checked against its digest. streams.py describes the format. */

/** @import {Size} from "./types.js" */
import { Refusal } from "./refusal.js";

/** @type {VideoDecoderConfig} */
const CONFIG = { codec: "vp09.00.10.08", hardwareAcceleration: "prefer-software", optimizeForLatency: true };
const HEAD_BYTES = 4 + 32;
const BUFFER_BYTES = 150e6; // of frames that are decoded ahead, for each clip
const BUFFER_FRAMES = 8; // at least
const HELD_BACK = 16; // frames that a decoder may want before it gives one out

/** For browsers that hand out only RGB: the sample that each sum of red and blue comes from. */
const samplesOfSums = new Uint8Array(511);

/** Starts decoding at once. An error shows when its frame is asked for. */
export class Feed {
  /** @type {(PromiseWithResolvers<Uint8Array> & {digest?: Uint8Array} | undefined)[]} */
  #slots;
  #taken = 0;
  #ahead;
  #decoder;
  #onRoom = () => {};

  /**
   * @param {Blob} stream
   * @param {number} frames
   * @param {Size} size
   * @param {(frame: VideoFrame) => Promise<Uint8Array<ArrayBuffer>>} [samples]
   */
  constructor(stream, frames, [width, height], samples = luma) {
    this.#ahead = Math.max(BUFFER_FRAMES, Math.floor(BUFFER_BYTES / (width * height)));
    this.#slots = Array.from({ length: frames }, () => Promise.withResolvers());
    for (const slot of this.#slots) slot?.promise.catch(() => {});
    const fail = () => this.#slots.forEach((slot) => slot?.reject(new Refusal("browser")));
    this.#decoder = new VideoDecoder({
      output: (frame) => {
        const slot = this.#slots[frame.timestamp];
        samples(frame)
          .finally(() => frame.close())
          .then(async (packed) => ((await matches(packed, slot?.digest)) ? slot?.resolve(packed) : fail()))
          .catch(fail);
      },
      error: fail,
    });
    this.#decoder.configure({ ...CONFIG, codedWidth: width, codedHeight: height });
    this.#supply(stream).catch(fail);
  }

  /** Until the buffer is full. */
  ready() {
    return Promise.all(this.#slots.slice(0, this.#ahead).map((slot) => slot?.promise));
  }

  async next() {
    const packed = await this.#slots[this.#taken]?.promise;
    this.#slots[this.#taken++] = undefined;
    this.#onRoom();
    return /** @type {Uint8Array} */ (packed);
  }

  close() {
    if (this.#decoder.state !== "closed") this.#decoder.close();
  }

  /** @param {Blob} stream */
  async #supply(stream) {
    let head = await stream.slice(0, HEAD_BYTES).arrayBuffer();
    for (let index = 0, at = HEAD_BYTES; index < this.#slots.length; index++) {
      while (index >= this.#taken + this.#ahead + HELD_BACK) {
        await new Promise((resolve) => (this.#onRoom = () => resolve(null)));
      }
      Object.assign(this.#slots[index] ?? {}, { digest: new Uint8Array(head, 4) });
      const length = new DataView(head).getUint32(0, true);
      const read = await stream.slice(at, (at += length + HEAD_BYTES)).arrayBuffer(); // with the next head
      const data = new Uint8Array(read, 0, length);
      this.#decoder.decode(new EncodedVideoChunk({ type: index ? "delta" : "key", timestamp: index, data }));
      head = read.slice(length);
    }
    await this.#decoder.flush();
  }
}

/**
 * Prove on a known packed frame that this browser decodes exactly, and learn what it makes of each sample.
 *
 * @param {Blob} stream One frame, whose samples count from 0 to 255 over and over.
 * @param {Size} size
 */
export async function calibrate(stream, size) {
  const feed = new Feed(stream, 1, size, async (frame) => {
    const { bytes, rgb } = await copy(frame);
    for (let n = 0; rgb && n < 256; n++) samplesOfSums[bytes[4 * n] + bytes[4 * n + 2]] = n;
    return luma(frame);
  });
  return feed.next().finally(() => feed.close());
}

/** @param {VideoFrame} frame */
async function copy(frame) {
  const bytes = new Uint8Array(frame.allocationSize());
  await frame.copyTo(bytes);
  return { bytes, rgb: /^(RGB|BGR)/.test(frame.format ?? "") };
}

/** @param {VideoFrame} frame */
async function luma(frame) {
  const count = frame.displayWidth * frame.displayHeight;
  const { bytes, rgb } = await copy(frame);
  if (!rgb) return bytes.subarray(0, count);
  const packed = new Uint8Array(count);
  for (let n = 0; n < count; n++) packed[n] = samplesOfSums[bytes[4 * n] + bytes[4 * n + 2]];
  return packed;
}

/**
 * @param {Uint8Array<ArrayBuffer>} packed
 * @param {Uint8Array} [digest]
 */
async function matches(packed, digest) {
  return new Uint8Array(await crypto.subtle.digest("SHA-256", packed)).every(
    (byte, n) => byte === digest?.[n],
  );
}
