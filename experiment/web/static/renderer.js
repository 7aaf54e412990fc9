/** Drawing packed frames with WebGL 2, by the same arithmetic as the lab's shader. */

/** @import {Patch, Picture, Reading} from "./types.js" */
import { Refusal } from "./refusal.js";

const GREY = 128 / 255;
const TO_GREY = [GREY, GREY, GREY, 1].flatMap((level) => [0, 0, 0, level]);

const VERTEX = `#version 300 es
void main() { gl_Position = vec4(gl_VertexID == 1 ? 3 : -1, gl_VertexID == 2 ? 3 : -1, 0, 1); }`;

/** @param {boolean} amplified */
const fragment = (amplified) => `#version 300 es
#define AMPLIFIED ${Number(amplified)}
precision highp float;
precision highp int;
struct Reading {
  ivec2 origin, corners[3], chroma_size;
  ivec2 steps;      // the columns from one luma sample to the next, and from one chroma sample
  vec4 chroma_grid; // step and offset among the luma samples
  int unit, low_bits_at;
  mat4 to_rgb;
};
// Number 0 is the frame to show, and number 1 the reference from which its difference is amplified.
uniform highp usampler2D frame0, frame1;
uniform Reading reading0, reading1;
uniform ivec2 start; // the pixel of the zoomed picture that lies at the canvas's bottom left
uniform int zoom;
uniform float amplify;
out vec4 colour;

float code(highp usampler2D frame, Reading r, ivec2 at) {
  int low = r.low_bits_at == 0 ? 0 : int(texelFetch(frame, at + ivec2(0, r.low_bits_at), 0).r);
  return float(r.unit * int(texelFetch(frame, at, 0).r) + low);
}

vec2 chroma(highp usampler2D frame, Reading r, ivec2 at) {
  at = clamp(at, ivec2(0), r.chroma_size - 1) * ivec2(r.steps.y, 1);
  return vec2(code(frame, r, r.corners[1] + at), code(frame, r, r.corners[2] + at));
}

vec4 rgb(highp usampler2D frame, Reading r, ivec2 shown) {
  ivec2 pixel = r.origin + shown;
  vec2 at = (vec2(pixel) - r.chroma_grid.zw) / r.chroma_grid.xy, part = fract(at);
  ivec2 corner = ivec2(floor(at));
  vec2 upper = mix(chroma(frame, r, corner), chroma(frame, r, corner + ivec2(1, 0)), part.x);
  vec2 lower = mix(chroma(frame, r, corner + ivec2(0, 1)), chroma(frame, r, corner + 1), part.x);
  float luma = code(frame, r, r.corners[0] + pixel * ivec2(r.steps.x, 1));
  return clamp(r.to_rgb * vec4(luma, mix(upper, lower, part.y), 1), 0.0, 1.0);
}

void main() {
  ivec2 shown = ivec2((vec2(start + ivec2(gl_FragCoord.xy) * ivec2(1, -1)) + 0.5) / float(zoom));
  colour = rgb(frame0, reading0, shown);
#if AMPLIFIED
  vec4 reference = rgb(frame1, reading1, shown);
  colour = reference + amplify * (colour - reference);
#endif
  colour = floor(colour * 255.0 + 0.5) / 255.0;
}`;

/**
 * @typedef {{slot: number, reading: Reading}} Uploaded
 * @typedef {Uploaded & {patches: Patch[], reference?: Uploaded, amplify?: number}} Placed
 */

/**
 * @param {WebGL2RenderingContext} gl
 * @param {boolean} amplified
 */
function compile(gl, amplified) {
  const program = gl.createProgram();
  for (const [kind, source] of /** @type {const} */ ([
    [gl.VERTEX_SHADER, VERTEX],
    [gl.FRAGMENT_SHADER, fragment(amplified)],
  ])) {
    const shader = /** @type {WebGLShader} */ (gl.createShader(kind));
    gl.shaderSource(shader, source);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
  }
  gl.linkProgram(program);
  if (!gl.getProgramParameter(program, gl.LINK_STATUS)) throw new Refusal("browser");
  return program;
}

export class Renderer {
  #gl;
  #plain;
  /** @type {WebGLProgram | undefined} It is compiled when a study first needs it. */
  #amplified;
  /** @type {WebGLTexture[]} One for each slot. */
  #textures = [];

  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    const gl = canvas.getContext("webgl2", { antialias: false, depth: false });
    if (!gl) throw new Refusal("browser");
    this.#gl = gl;
    this.#plain = compile(gl, false);
    gl.disable(gl.DITHER);
    gl.clearColor(GREY, GREY, GREY, 1);
    gl.pixelStorei(gl.UNPACK_ALIGNMENT, 1);
  }

  get name() {
    const details = this.#gl.getExtension("WEBGL_debug_renderer_info");
    return String(this.#gl.getParameter(details?.UNMASKED_RENDERER_WEBGL ?? this.#gl.RENDERER));
  }

  /** The most that a packed frame may be wide or high. */
  get largestSide() {
    return Number(this.#gl.getParameter(this.#gl.MAX_TEXTURE_SIZE));
  }

  /**
   * Hand over a packed frame, in place of the one that this slot held. Nothing changes on screen yet.
   *
   * @param {number} slot
   * @param {Picture} picture
   */
  upload(slot, { samples, reading }) {
    const gl = this.#gl;
    gl.activeTexture(gl.TEXTURE0 + slot);
    if (!this.#textures[slot]) {
      gl.bindTexture(gl.TEXTURE_2D, (this.#textures[slot] = gl.createTexture()));
      gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.NEAREST);
      gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MAG_FILTER, gl.NEAREST);
    }
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.R8UI, ...reading.size, 0, gl.RED_INTEGER, gl.UNSIGNED_BYTE, samples);
  }

  /**
   * Draw the whole canvas, on grey.
   *
   * @param {Placed[]} [pictures]
   * @param {boolean} [unseen] Turns every colour into grey, at the same cost.
   */
  draw(pictures = [], unseen = false) {
    const gl = this.#gl;
    const { width, height } = gl.canvas;
    if (gl.drawingBufferWidth !== width || gl.drawingBufferHeight !== height) throw new Refusal("browser");
    gl.viewport(0, 0, width, height);
    gl.disable(gl.SCISSOR_TEST);
    gl.clear(gl.COLOR_BUFFER_BIT);
    gl.enable(gl.SCISSOR_TEST);
    for (const picture of pictures) {
      const { patches, reference, amplify = 1 } = picture;
      const program = reference ? (this.#amplified ??= compile(gl, true)) : this.#plain;
      gl.useProgram(program);
      this.#bind(program, 0, picture, unseen);
      if (reference) this.#bind(program, 1, reference, unseen);
      gl.uniform1f(gl.getUniformLocation(program, "amplify"), amplify);
      for (const { rect, x, y, scale } of patches) {
        const [left, top, across, down] = rect;
        const start = [Math.round(x * scale) - left, Math.round(y * scale) - top + height - 1];
        gl.uniform2iv(gl.getUniformLocation(program, "start"), start);
        gl.uniform1i(gl.getUniformLocation(program, "zoom"), scale);
        gl.scissor(left, height - top - down, across, down);
        gl.drawArrays(gl.TRIANGLES, 0, 3);
      }
    }
  }

  /**
   * @param {WebGLProgram} program
   * @param {number} number Of the shader's input.
   * @param {Uploaded} frame
   * @param {boolean} unseen
   */
  #bind(program, number, { slot, reading }, unseen) {
    const gl = this.#gl;
    const uniform = (/** @type {string} */ name) => gl.getUniformLocation(program, `reading${number}.${name}`);
    gl.uniform1i(gl.getUniformLocation(program, `frame${number}`), slot);
    gl.uniform2iv(uniform("origin"), reading.origin);
    gl.uniform2iv(uniform("corners"), reading.corners.flat());
    gl.uniform2iv(uniform("chroma_size"), reading.chroma_size);
    gl.uniform2iv(uniform("steps"), reading.steps ?? [1, 1]);
    gl.uniform4fv(uniform("chroma_grid"), reading.chroma_grid);
    gl.uniform1i(uniform("unit"), reading.unit);
    gl.uniform1i(uniform("low_bits_at"), reading.low_bits_at);
    gl.uniformMatrix4fv(uniform("to_rgb"), true, unseen ? TO_GREY : reading.to_rgb);
  }
}
