/** Requests. Each is repeated until it is answered, and the server takes any of them twice without harm. */

import { kept } from "./memory.js";
import { Refusal } from "./refusal.js";
import { explained, faults } from "./status.js";
import { sleep } from "./waiting.js";

const SILENCE_SECONDS = 20;
const LONGEST_PAUSE_SECONDS = 3;

/**
 * @typedef {object} Exchange
 * @property {object} [body] Makes it a POST.
 * @property {() => Record<string, string>} [headers] Is called for each attempt.
 * @property {(status: number) => void} onStart
 * @property {(chunk: Uint8Array<ArrayBuffer>) => void} onChunk
 * @property {(ended: boolean) => boolean} isWhole `ended` is false if the connection broke.
 */

/**
 * Ask for something in JSON that the observer is waiting for.
 *
 * @param {string} address
 * @param {object} [body] Makes it a POST.
 */
export async function ask(address, body) {
  return JSON.parse(await (await explained("waiting", download(address, body))).text());
}

/**
 * Fetch a small file. Streams go through download.js.
 *
 * @param {string} address
 * @param {object} [body]
 */
export async function download(address, body) {
  /** @type {Uint8Array<ArrayBuffer>[]} */
  let chunks = [];
  await request(address, {
    body,
    onStart: () => (chunks = []),
    onChunk: (chunk) => chunks.push(chunk),
    isWhole: (ended) => ended,
  });
  return new Blob(chunks);
}

/**
 * @param {string} address
 * @param {Exchange} exchange
 */
export async function request(address, exchange) {
  try {
    for (let pause = 0.25; ; pause = Math.min(2 * pause, LONGEST_PAUSE_SECONDS)) {
      const fault = await attempt(address, exchange);
      if (!fault) return;
      faults.add(exchange, fault);
      await sleep(pause * (0.5 + Math.random())); // so that a whole panel does not come back at once
    }
  } finally {
    faults.remove((cause) => cause === exchange);
  }
}

/**
 * @param {string} address
 * @param {Exchange} exchange
 * @returns {Promise<string | null>} The name of the text that says why it must be tried again.
 */
async function attempt(address, exchange) {
  const stop = new AbortController();
  const watch = () => setTimeout(() => stop.abort(), 1000 * SILENCE_SECONDS);
  let timer = watch();
  try {
    const token = kept.token ?? location.pathname.replace(/.*\//, "");
    const response = await fetch(address, {
      method: exchange.body ? "POST" : "GET",
      body: exchange.body && JSON.stringify(exchange.body),
      headers: { "Pairlab-Token": token, ...exchange.headers?.() },
      signal: stop.signal,
    });
    if (!response.ok) return faultOf(response.status, await response.json());
    faults.remove((cause, reason) => cause === exchange || reason === "offline");
    exchange.onStart(response.status);
    const reader = /** @type {ReadableStream<Uint8Array<ArrayBuffer>>} */ (response.body).getReader();
    for (let part; !(part = await reader.read()).done;) {
      clearTimeout(timer);
      timer = watch();
      exchange.onChunk(part.value);
    }
    return exchange.isWhole(true) ? null : "offline";
  } catch (error) {
    stop.abort();
    if (error instanceof Refusal) throw error;
    if (error instanceof RangeError) throw new Refusal("memory");
    return exchange.isWhole(false) ? null : "offline"; // This includes a proxy's error page, which is no JSON.
  } finally {
    clearTimeout(timer);
  }
}

/**
 * @param {number} status
 * @param {{reason?: string, details?: Record<string, string>}} reply
 */
function faultOf(status, { reason, details }) {
  if (reason && status < 500 && ![408, 429].includes(status)) throw new Refusal(reason, details);
  return reason === "damaged" || reason === "closed" ? reason : "offline";
}
