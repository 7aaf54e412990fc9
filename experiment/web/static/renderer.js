/** Drawing packed frames with WebGL 2, by the same arithmetic as the lab's shader. */

/** @import {Patch, Picture, Reading} from "./types.js" */
import { Refusal } from "./refusal.js";

const GREY = 128 / 255;
const TO_GREY = [GREY, GREY, GREY, 1].flatMap((level) => [0, 0, 0, level]);

const VERTEX = `#version 300 es
void main() { gl_Position = vec4(gl_VertexID == 1 ? 3 : -1, gl_VertexID == 2 ? 3 : -1, 0, 1); }`;

const FRAGMENT = `#version 300 es
precision highp float;
precision highp int;
uniform highp usampler2D frame;
uniform ivec2 start;      // the frame's pixel at the canvas's bottom left
uniform ivec2 corners[3], chroma_size;
uniform ivec2 steps;      // the columns from one luma sample to the next, and from one chroma sample
uniform vec4 chroma_grid; // step and offset among the luma samples
uniform int unit, low_bits_at;
uniform mat4 to_rgb;
out vec4 colour;

float code(ivec2 at) {
  int low = low_bits_at == 0 ? 0 : int(texelFetch(frame, at + ivec2(0, low_bits_at), 0).r);
  return float(unit * int(texelFetch(frame, at, 0).r) + low);
}

vec2 chroma(ivec2 at) {
  at = clamp(at, ivec2(0), chroma_size - 1) * ivec2(steps.y, 1);
  return vec2(code(corners[1] + at), code(corners[2] + at));
}

void main() {
  ivec2 pixel = start + ivec2(gl_FragCoord.xy) * ivec2(1, -1);
  vec2 at = (vec2(pixel) - chroma_grid.zw) / chroma_grid.xy, part = fract(at);
  ivec2 corner = ivec2(floor(at));
  vec2 upper = mix(chroma(corner), chroma(corner + ivec2(1, 0)), part.x);
  vec2 lower = mix(chroma(corner + ivec2(0, 1)), chroma(corner + 1), part.x);
  colour = to_rgb * vec4(code(corners[0] + pixel * ivec2(steps.x, 1)), mix(upper, lower, part.y), 1);
}`;

export class Renderer {
  #gl;
  #program;
  /** @type {WebGLTexture[]} One for each clip of a trial. */
  #textures = [];

  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    const gl = canvas.getContext("webgl2", { antialias: false, depth: false });
    if (!gl) throw new Refusal("browser");
    this.#gl = gl;
    this.#program = gl.createProgram();
    for (const [kind, source] of /** @type {const} */ ([
      [gl.VERTEX_SHADER, VERTEX],
      [gl.FRAGMENT_SHADER, FRAGMENT],
    ])) {
      const shader = /** @type {WebGLShader} */ (gl.createShader(kind));
      gl.shaderSource(shader, source);
      gl.compileShader(shader);
      gl.attachShader(this.#program, shader);
    }
    gl.linkProgram(this.#program);
    if (!gl.getProgramParameter(this.#program, gl.LINK_STATUS)) throw new Refusal("browser");
    gl.useProgram(this.#program);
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
   * Hand over the next packed frame of one of the clips. Nothing changes on screen yet.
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
   * @param {{slot: number, reading: Reading, patches: Patch[]}[]} [pictures]
   * @param {boolean} [unseen] Turns every colour into grey, at the same cost.
   */
  draw(pictures = [], unseen = false) {
    const gl = this.#gl;
    const { width, height } = gl.canvas;
    if (gl.drawingBufferWidth !== width || gl.drawingBufferHeight !== height) throw new Refusal("browser");
    const uniform = (/** @type {string} */ name) => gl.getUniformLocation(this.#program, name);
    gl.viewport(0, 0, width, height);
    gl.disable(gl.SCISSOR_TEST);
    gl.clear(gl.COLOR_BUFFER_BIT);
    gl.enable(gl.SCISSOR_TEST);
    for (const { slot, reading, patches } of pictures) {
      gl.uniform1i(uniform("frame"), slot);
      gl.uniform2iv(uniform("corners"), reading.corners.flat());
      gl.uniform2iv(uniform("chroma_size"), reading.chroma_size);
      gl.uniform2iv(uniform("steps"), reading.steps ?? [1, 1]);
      gl.uniform4fv(uniform("chroma_grid"), reading.chroma_grid);
      gl.uniform1i(uniform("unit"), reading.unit);
      gl.uniform1i(uniform("low_bits_at"), reading.low_bits_at);
      gl.uniformMatrix4fv(uniform("to_rgb"), true, unseen ? TO_GREY : reading.to_rgb);
      for (const { rect, x, y } of patches) {
        const [left, top, across, down] = rect;
        gl.uniform2i(
          uniform("start"),
          reading.origin[0] + x - left,
          reading.origin[1] + y - top + height - 1,
        );
        gl.scissor(left, height - top - down, across, down);
        gl.drawArrays(gl.TRIANGLES, 0, 3);
      }
    }
  }
}
