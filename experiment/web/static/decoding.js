/** The ways to get samples out of a browser's decoder, and finding one that gives the right ones. */

/** @import {Decoding, Entry, Picture, Probe, Reading, Size, Study} from "./types.js" */
import { Feed } from "./feed.js";
import { Refusal } from "./refusal.js";
import { sleep } from "./waiting.js";

const CHART_TOLERANCE = 3; // in 8-bit code values; a browser's own conversion rounds more coarsely
const PROBE_SECONDS = 20; // A broken decoder may never answer.

// libyuv, which Firefox uses, limits the weight of Cb in blue to 2, where BT.709 has 2.112. Saturated colours
// are then up to 12 levels off. This is the share of B' − Y' that is lost.
const LIBYUV_SHORTFALL = 1 - 2 / 2.1124;

/** @param {VideoFrame} frame */
const isRgb = (frame) => /^(RGB|BGR)/.test(frame.format ?? "");

/**
 * Prove on a known stream that this browser decodes correctly, and return the way that does.
 *
 * @param {Study} study
 * @param {Entry[]} entries Of the probe.
 * @returns {Promise<Decoding>}
 */
export async function findDecoding({ delivery, probe_clip }, entries) {
  if (delivery === "exact") return calibrate(entries, probe_clip.reading);
  for (const hardwareAcceleration of /** @type {const} */ (["no-preference", "prefer-software"])) {
    for (const copy of [copyPlanes, rgbCopier(0), rgbCopier(LIBYUV_SHORTFALL)]) {
      const config = { codec: "avc1.640033", hardwareAcceleration };
      const givesRgb = copy !== copyPlanes;
      // Errors spread to all later frames, so checking some finds them, at a small part of the cost.
      const decoding = { config, copy, givesRgb, pixelBytes: givesRgb ? 4 : 2, checkEvery: 24, unwrap };
      const right = showsChart(decoding, probe_clip, entries).catch(() => false);
      if (await Promise.race([right, sleep(PROBE_SECONDS)])) return decoding;
    }
  }
  throw new Refusal("browser");
}

/**
 * Exact delivery. For a browser that hands out only RGB, learn the sample that each sum of red and blue
 * comes from.
 *
 * @param {Entry[]} entries One frame, whose samples count from 0 to 255 over and over.
 * @param {Reading} probe
 */
async function calibrate(entries, probe) {
  const samplesOfSums = new Uint8Array(511);
  /** @type {Decoding} */
  const decoding = {
    config: { codec: "vp09.00.10.08", hardwareAcceleration: "prefer-software", optimizeForLatency: true },
    givesRgb: false,
    pixelBytes: 1,
    checkEvery: 1,
    unwrap: (data, number) => ({ number, data }),
    async copy(frame, reading) {
      const [count, rgb] = [frame.displayWidth * frame.displayHeight, isRgb(frame)];
      const bytes = new Uint8Array(frame.allocationSize());
      await frame.copyTo(bytes);
      for (let n = 0; rgb && reading === probe && n < 256; n++)
        samplesOfSums[bytes[4 * n] + bytes[4 * n + 2]] = n;
      const luma = rgb ? new Uint8Array(count) : bytes.subarray(0, count);
      for (let n = 0; rgb && n < count; n++) luma[n] = samplesOfSums[bytes[4 * n] + bytes[4 * n + 2]];
      return { samples: luma, luma, reading };
    },
  };
  const feed = new Feed(entries, probe, decoding);
  await feed.next().finally(() => feed.close());
  return decoding;
}

/** @param {Uint8Array<ArrayBuffer>} packet Of video, which begins with the number of its frame. */
function unwrap(packet) {
  return { number: new DataView(packet.buffer).getUint32(0, true), data: packet.subarray(4) };
}

/**
 * Video as Y'CbCr, which the page's shader converts as the lab's does. The planes lie one below the other.
 *
 * @param {VideoFrame} frame
 * @param {Reading} reading
 * @returns {Promise<Picture>}
 */
async function copyPlanes(frame, reading) {
  if (frame.format !== "I420" && frame.format !== "NV12") throw new Error("The frame has no such planes.");
  const [width, height] = reading.size;
  const interleaved = frame.format === "NV12";
  const tops = interleaved ? [0, height] : [0, height, 1.5 * height];
  /** @type {Size} */
  const size = [width, (interleaved ? 1.5 : 2) * height];
  const samples = new Uint8Array(size[0] * size[1]);
  await frame.copyTo(samples, { layout: tops.map((top) => ({ offset: top * width, stride: width })) });
  /** @type {Reading["corners"]} */
  const corners = [[0, 0], [0, height], interleaved ? [1, height] : [0, 1.5 * height]];
  const luma = samples.subarray(0, width * height);
  return { samples, luma, reading: { ...reading, size, corners, steps: [1, interleaved ? 2 : 1] } };
}

/**
 * Video as the browser's own RGB, which is all that Firefox hands out.
 *
 * @param {number} shortfall The share of B' − Y' that the browser loses, and that the shader must put back.
 * @returns {Decoding["copy"]}
 */
function rgbCopier(shortfall) {
  const gain = 1 / (1 - shortfall * (1 - 0.0722));
  const blue = [-0.2126 * shortfall * gain, -0.7152 * shortfall * gain, gain, 0];
  const to_rgb = [1, 0, 0, 0, 0, 1, 0, 0, ...blue, 0, 0, 0, 255].map((weight) => weight / 255);
  return async (frame, reading) => {
    const [width, height] = reading.size;
    const channels = frame.format?.startsWith("BGR") ? [2, 1, 0] : [0, 1, 2];
    const samples = new Uint8Array(4 * width * height);
    await frame.copyTo(samples, isRgb(frame) ? {} : { format: "RGBX" });
    return {
      samples,
      reading: {
        ...reading,
        size: [4 * width, height],
        corners: channels.map((channel) => [channel, 0]),
        steps: [4, 4],
        chroma_size: reading.size,
        chroma_grid: [1, 1, 0, 0],
        to_rgb,
      },
    };
  };
}

/**
 * @param {Decoding} decoding
 * @param {Probe} probe
 * @param {Entry[]} entries
 */
async function showsChart(decoding, { reading, chart = [] }, entries) {
  const feed = new Feed(entries, reading, decoding);
  const pictures = await feed.ready().finally(() => feed.close());
  return pictures.every((picture) =>
    chart.every(({ at, rgb }) =>
      colourAt(/** @type {Picture} */ (picture), at).every(
        (value, n) => Math.abs(value - rgb[n]) <= CHART_TOLERANCE,
      ),
    ),
  );
}

/**
 * What the shader makes of a pixel in a flat area.
 *
 * @param {Picture} picture
 * @param {[number, number]} at
 */
function colourAt({ samples, reading }, [x, y]) {
  const { size, corners, chroma_grid, to_rgb, steps = [1, 1] } = reading;
  const codes = corners.map(([left, top], plane) => {
    const [column, row] = plane ? [Math.floor(x / chroma_grid[0]), Math.floor(y / chroma_grid[1])] : [x, y];
    return samples[(top + row) * size[0] + left + column * steps[plane ? 1 : 0]];
  });
  return [0, 4, 8].map(
    (row) => 255 * [...codes, 1].reduce((sum, code, n) => sum + code * to_rgb[row + n], 0),
  );
}
