/** Requests. Each is repeated until it is answered, and the server takes any of them twice without harm. */

import { kept } from "./memory.js";
import { Refusal } from "./refusal.js";
import { sleep } from "./waiting.js";

const SILENCE_SECONDS = 30;
const LONGEST_PAUSE_SECONDS = 5;

/**
 * @param {string} address
 * @param {object} [body] Makes it a POST.
 */
export async function ask(address, body) {
  return JSON.parse(await (await download(address, () => {}, body)).text());
}

/**
 * @param {string} address
 * @param {(bytes: number) => void} onProgress
 * @param {object} [body]
 * @returns {Promise<Blob>}
 */
export async function download(address, onProgress, body) {
  for (let pause = 0.25; ; pause = Math.min(2 * pause, LONGEST_PAUSE_SECONDS)) {
    const reply = await attempt(address, onProgress, body).catch(() => null);
    const again = !reply || reply.status >= 500 || [408, 429].includes(reply.status);
    document.body.classList.toggle("offline", again);
    if (again) {
      await sleep(pause * (0.5 + Math.random())); // so that a whole panel does not come back at once
    } else if (reply.status === 200) {
      return reply.content;
    } else {
      const { reason, details } = JSON.parse(await reply.content.text());
      throw new Refusal(reason, details);
    }
  }
}

/**
 * @param {string} address
 * @param {(bytes: number) => void} onProgress
 * @param {object} [body]
 */
async function attempt(address, onProgress, body) {
  const silence = new AbortController();
  const watch = () => setTimeout(() => silence.abort(), 1000 * SILENCE_SECONDS);
  let [timer, bytes] = [watch(), 0];
  const counting = new TransformStream({
    transform(chunk, output) {
      clearTimeout(timer);
      timer = watch();
      onProgress((bytes += chunk.length));
      output.enqueue(chunk);
    },
  });
  try {
    const response = await fetch(address, {
      method: body ? "POST" : "GET",
      body: body && JSON.stringify(body),
      headers: { "Pairlab-Token": kept.token ?? location.pathname.replace(/.*\//, "") },
      signal: silence.signal,
    });
    return {
      status: response.status,
      content: await new Response(response.body?.pipeThrough(counting)).blob(),
    };
  } finally {
    clearTimeout(timer);
  }
}
