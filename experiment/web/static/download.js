/**
 * Downloading a stream. A broken download goes on where it stopped. entries.py describes the format.
 *
 * Streams are held as arrays, not as blobs: a private window has a small store for blobs, frees it only late,
 * and reports a full one as a failure of the network.
 */

/** @import {Clip, Entry} from "./types.js" */
import { Refusal } from "./refusal.js";
import { request } from "./server.js";

const HEAD_BYTES = 4 + 32;

export class Download {
  /** @type {Entry[]} */
  #entries = [];
  #clip;
  /** The head or the packet that is arriving, and how much of it is there. */
  #part = new Uint8Array(HEAD_BYTES);
  #filled = 0;
  /** @type {Uint8Array | null} */
  #digest = null;
  bytes = 0;

  /** @param {Omit<Clip, "period">} clip */
  constructor(clip) {
    this.#clip = clip;
    this.whole = request(clip.address, {
      headers: () => ({
        "Pairlab-Stream": clip.id,
        ...(this.bytes ? { Range: `bytes=${this.bytes}-` } : {}),
      }),
      onStart: (status) => status === 206 || this.#restart(),
      onChunk: (chunk) => this.#add(chunk),
      isWhole: () => this.#entries.length === clip.frames,
    }).then(() => this.#entries);
  }

  /** How much has arrived, from 0 to 1. It goes by frames, because the page is not told the size. */
  get share() {
    const begun = this.#digest ? this.#filled / this.#part.length : 0;
    return (this.#entries.length + begun) / this.#clip.frames;
  }

  #restart() {
    this.#entries = [];
    this.#part = new Uint8Array(HEAD_BYTES);
    this.#digest = null;
    this.#filled = this.bytes = 0;
  }

  /** @param {Uint8Array} chunk */
  #add(chunk) {
    for (let at = 0; at < chunk.length;) {
      if (this.#entries.length === this.#clip.frames) throw new Refusal("failed");
      const piece = chunk.subarray(at, at + this.#part.length - this.#filled);
      this.#part.set(piece, this.#filled);
      this.#filled += piece.length;
      this.bytes += piece.length;
      at += piece.length;
      if (this.#filled === this.#part.length) this.#nextPart();
    }
  }

  #nextPart() {
    const length = this.#digest ? HEAD_BYTES : new DataView(this.#part.buffer).getUint32(0, true);
    if (!length || length > this.#clip.bytes) throw new Refusal("failed");
    if (this.#digest) this.#entries.push({ digest: this.#digest, packet: this.#part });
    this.#digest = this.#digest ? null : this.#part.subarray(4);
    this.#part = new Uint8Array(length);
    this.#filled = 0;
  }
}
