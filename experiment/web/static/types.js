/**
 * What the server sends. Places and sizes are in device pixels, from the top left.
 *
 * @typedef {[width: number, height: number]} Size
 * @typedef {[x: number, y: number, width: number, height: number]} Rect
 * @typedef {[number, number, number]} Colour
 * @typedef {{rect: Rect, text: string, text_height: number, fill: Colour, ink: Colour,
 *   action: string | null}} Panel
 * @typedef {{rect: Rect, x: number, y: number, scale: number}} Patch
 * @typedef {{patches: Record<string, Patch[]>, labels: Panel[]}} Arrangement
 *
 * @typedef {object} View Clips that play in step. presentation/views.py explains each property.
 * @property {number[]} clips
 * @property {Arrangement[][]} states
 * @property {number} amplify
 * @property {number | null} swap_seconds
 * @property {boolean} loop
 * @property {number | null} time_limit
 * @property {string[]} switches
 * @property {{action: string, bar: Panel[]}[]} required
 * @property {string[]} answers
 * @property {number | null} answer_after
 * @property {Panel[]} closed_bar
 * @property {Panel[]} open_bar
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
 * @property {[number, number]} [steps] The columns from one luma and one chroma sample to the next.
 *
 * @typedef {object} Clip
 * @property {string} id
 * @property {string} address
 * @property {number} bytes An upper limit, which is the same for all clips of a trial.
 * @property {number} frames
 * @property {number} period
 * @property {Reading} reading
 *
 * @typedef {Omit<Clip, "period"> & {chart?: {at: [number, number], rgb: Colour}[]}} Probe
 * @typedef {{digest: Uint8Array, packet: Uint8Array<ArrayBuffer>}} Entry One frame of a stream.
 * @typedef {{samples: Uint8Array, reading: Reading, luma?: Uint8Array<ArrayBuffer>}} Picture A decoded frame.
 *
 * @typedef {object} Decoding A way from packets to pictures.
 * @property {VideoDecoderConfig} config
 * @property {(packet: Uint8Array<ArrayBuffer>, index: number) => {number: number, data: Uint8Array}} unwrap
 * @property {(frame: VideoFrame, reading: Reading) => Promise<Picture>} copy
 * @property {number} pixelBytes Of a picture, at most.
 * @property {number} checkEvery So many frames, one is checked against its digest.
 * @property {boolean} givesRgb Whether the browser converts the colours.
 *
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
 * @property {Panel[]} progress
 * @property {Slider | null} slider
 * @property {Record<string, Page>} reminders By the switch that is required, for when the clips end without it.
 *
 * @typedef {{trials: number, minutes: number, megabytes: number, answers: number, sitting: number,
 *   sittings: number, deadline_minutes: number | null}} Outline
 * @typedef {{code: string, redirect: string | null}} Exit
 * @typedef {Exit & {text: string, observer: string}} Ending
 * @typedef {{edition: string, pages: Page[], trial: Trial, following: Clip[]} | {ending: Ending}} Turn
 *
 * @typedef {object} Study
 * @property {string} token
 * @property {string} edition Changes when the study does.
 * @property {string} screening Changes when the questions or checks do.
 * @property {string} title
 * @property {Record<string, string>} text
 * @property {{text: string, leave: string} | null} warning About flicker.
 * @property {boolean} interactive Whether the time of viewing is stored.
 * @property {string} consent
 * @property {{name: string, text: string, choices: string[]}[]} questions
 * @property {("screen" | "eyesight")[]} checks
 * @property {Size} needed
 * @property {Record<string, string>} actions What each key means.
 * @property {Record<string, number>} values The answer that each action gives.
 * @property {number} grey_seconds
 * @property {number} keep_bytes The most that the page may hold of streams.
 * @property {number} trial_bytes The most that the streams of one trial need.
 * @property {number} shortest_period
 * @property {"exact" | "video"} delivery
 * @property {Probe} probe_clip
 * @property {Clip[]} rehearsal The heaviest trial, if the device is to be timed.
 * @property {number} max_late_share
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
 * @property {number} toggles
 * @property {number | null} viewing_s
 *
 * @typedef {Tally & {value: number, response_s: number}} Vote
 */

export {};
