/**
 * What the server sends. Places and sizes are in device pixels, from the top left.
 *
 * @typedef {[width: number, height: number]} Size
 * @typedef {[x: number, y: number, width: number, height: number]} Rect
 * @typedef {[number, number, number]} Colour
 * @typedef {{rect: Rect, text: string, text_height: number, fill: Colour, ink: Colour,
 *   action: string | null}} Panel
 * @typedef {{rect: Rect, x: number, y: number}} Patch
 * @typedef {{patches: Record<string, Patch[]>, labels: Panel[]}} View
 *
 * @typedef {object} Reading How the planes lie in a packed frame, and become R'G'B'.
 * @property {Size} size
 * @property {[number, number]} origin
 * @property {[number, number][]} corners
 * @property {Size} chroma_size
 * @property {[number, number, number, number]} chroma_grid
 * @property {number} unit
 * @property {number} low_bits_at
 * @property {number[]} to_rgb
 *
 * @typedef {{id: string, address: string, bytes: number, frames: number, period: number,
 *   reading: Reading}} Clip
 * @typedef {{panels: Panel[], seconds: number | null}} Page
 *
 * @typedef {{track: Rect, low: number, high: number, step: number, mark: Panel, confirm: Panel,
 *   action: string, nudges: Record<string, number>}} Slider
 *
 * @typedef {object} Trial
 * @property {number} position
 * @property {string} seal Tells it from a trial at the same position in another playlist.
 * @property {Clip[]} clips
 * @property {View[]} views
 * @property {Panel[]} question
 * @property {Slider | null} slider
 * @property {number | null} vote_after
 *
 * @typedef {{text: string, code: string, redirect: string | null}} Ending
 * @typedef {{edition: string, pages: Page[], trial: Trial, following: Clip[]} | {ending: Ending}} Turn
 *
 * @typedef {object} Study
 * @property {string} token
 * @property {string} edition Changes when the study does.
 * @property {string} title
 * @property {Record<string, string>} text
 * @property {string} consent
 * @property {{name: string, text: string, choices: string[]}[]} questions
 * @property {("screen" | "eyesight")[]} checks
 * @property {Size} needed
 * @property {Record<string, string>} actions What each key means.
 * @property {Record<string, number>} values The answer that each action gives.
 * @property {number} grey_seconds
 * @property {number} keep_bytes
 * @property {number} shortest_period
 * @property {Size} probe
 * @property {number} largest_side Of any packed frame.
 * @property {boolean} font
 * @property {string | null} badge
 *
 * @typedef {object} Tally What befell a trial, over all of its showings.
 * @property {number} position
 * @property {string} seal
 * @property {number} replays
 * @property {number} late_frames
 * @property {number} dropped_frames
 * @property {number} worst_interval_ms
 * @property {number} interruptions
 * @property {number} hidden
 * @property {number} left_fullscreen
 *
 * @typedef {Tally & {value: number, response_s: number}} Vote
 */

export {};
