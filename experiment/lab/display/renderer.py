"""Drawing with OpenGL 2.1, the most that every platform gives PsychoPy.

Planes go to textures as they are stored, and a shader makes R'G'B' of them.
"""

import ctypes
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from psychopy.visual.shaders import compileProgram
from pyglet import gl

from experiment.lab.screen import PlacedFrame
from experiment.lab.transfer import graphics_signal
from experiment.presentation.layouts import GREY, Patch, Rect
from experiment.study.lab import Transfer
from processing.colour import to_rgb_matrix
from processing.frames import Format, Frame, Plane, Size

_TARGET = gl.GL_TEXTURE_RECTANGLE_ARB  # addressed in pixels, so no rounding can fetch a neighbour
_RGBA, _LUMINANCE = (gl.GL_RGBA8, gl.GL_RGBA16), (gl.GL_LUMINANCE8, gl.GL_LUMINANCE16)

_VERTEX = """#version 120
varying vec2 place;
void main() { gl_Position = gl_Vertex; place = gl_MultiTexCoord0.xy; }
"""

_VIDEO = """#version 120
#extension GL_ARB_texture_rectangle : require
#define AMPLIFIED %d
// Number 0 is the frame to show, and number 1 the reference from which its difference is amplified.
uniform sampler2DRect luma0, blue0, red0, luma1, blue1, red1;
uniform mat4 to_rgb0, to_rgb1;           // from samples as the textures give them
uniform vec4 chroma_grid0, chroma_grid1; // step and offset among the luma samples
uniform float amplify;
uniform float peak; // the highest code value to show, as a framebuffer may hold more than was asked
varying vec2 place;

// Bilinear by hand: a texture unit may round its result to eight bits.
float between(sampler2DRect plane, vec2 corner, vec2 part) {
    vec2 left = vec2(texture2DRect(plane, corner).r, texture2DRect(plane, corner + vec2(0, 1)).r);
    vec2 right = vec2(texture2DRect(plane, corner + vec2(1, 0)).r, texture2DRect(plane, corner + 1.0).r);
    vec2 both = mix(left, right, part.x);
    return mix(both.x, both.y, part.y);
}

vec4 colour(sampler2DRect luma, sampler2DRect blue, sampler2DRect red, mat4 to_rgb, vec4 chroma_grid) {
    vec2 pixel = floor(place);
    vec2 at = (pixel - chroma_grid.zw) / chroma_grid.xy;
    vec2 corner = floor(at) + 0.5, part = fract(at);
    float y = texture2DRect(luma, pixel + 0.5).r;
    return to_rgb * vec4(y, between(blue, corner, part), between(red, corner, part), 1);
}

void main() {
    vec4 rgb = colour(luma0, blue0, red0, to_rgb0, chroma_grid0);
#if AMPLIFIED
    vec4 reference = clamp(colour(luma1, blue1, red1, to_rgb1, chroma_grid1), 0.0, 1.0);
    rgb = reference + amplify * (clamp(rgb, 0.0, 1.0) - reference);
#endif
    gl_FragColor = floor(rgb * peak + 0.5) / peak;
}
"""

_PANEL = """#version 120
#extension GL_ARB_texture_rectangle : require
uniform sampler2DRect image;
varying vec2 place;
void main() { gl_FragColor = vec4(texture2DRect(image, place).rgb, 1); }
"""


class Texture:
    def __init__(self) -> None:
        self._name = gl.GLuint()
        self._holds: tuple[Any, ...] = ()
        gl.glGenTextures(1, ctypes.byref(self._name))
        self.bind(0)
        for option in (gl.GL_TEXTURE_MIN_FILTER, gl.GL_TEXTURE_MAG_FILTER):
            gl.glTexParameteri(_TARGET, option, gl.GL_NEAREST)
        for option in (gl.GL_TEXTURE_WRAP_S, gl.GL_TEXTURE_WRAP_T):
            gl.glTexParameteri(_TARGET, option, gl.GL_CLAMP_TO_EDGE)

    def bind(self, unit: int) -> None:
        gl.glActiveTexture(gl.GL_TEXTURE0 + unit)
        gl.glBindTexture(_TARGET, self._name)

    def upload(self, samples: Plane) -> None:
        """Upload a plane, or rows of RGBX pixels."""
        self.bind(0)
        samples = np.ascontiguousarray(samples)
        height, width = samples.shape[:2]
        wide = samples.dtype == np.uint16
        kind = gl.GL_UNSIGNED_SHORT if wide else gl.GL_UNSIGNED_BYTE
        layout = gl.GL_RGBA if samples.ndim == 3 else gl.GL_LUMINANCE
        gl.glPixelStorei(gl.GL_UNPACK_ALIGNMENT, 1)
        if self._holds != (samples.shape, wide):
            self._holds = samples.shape, wide
            narrow, deep = _RGBA if samples.ndim == 3 else _LUMINANCE
            stored = deep if wide else narrow
            gl.glTexImage2D(_TARGET, 0, stored, width, height, 0, layout, kind, None)
        gl.glTexSubImage2D(_TARGET, 0, 0, 0, width, height, layout, kind, samples.ctypes.data)

    def delete(self) -> None:
        gl.glDeleteTextures(1, ctypes.byref(self._name))


class _FrameTextures:
    """The planes of one frame. It is uploaded only once, however often it is drawn."""

    def __init__(self) -> None:
        self.frame: Frame = ()
        self.planes = [Texture() for _ in range(3)]

    def upload(self, frame: Frame) -> None:
        self.frame = frame
        for texture, plane in zip(self.planes, frame, strict=False):
            texture.upload(plane)


def framebuffer_bits() -> int:
    """The bit depth of the framebuffer's shallowest colour.

    PsychoPy only reports the depth that was requested.
    """
    bits = [gl.GLint() for _ in range(3)]
    for colour, answer in zip((gl.GL_RED_BITS, gl.GL_GREEN_BITS, gl.GL_BLUE_BITS), bits, strict=True):
        gl.glGetIntegerv(colour, ctypes.byref(answer))
    return min(answer.value for answer in bits)


def _inputs(picture: PlacedFrame) -> list[tuple[Frame, Format]]:
    return [(picture.frame, picture.format), *filter(None, [picture.reference])]


class Renderer:
    def __init__(self, size: Size, bits: int, transfer: Transfer) -> None:
        self._size = size
        self._peak = (1 << bits) - 1
        self._graphics = np.rint(graphics_signal(np.arange(256) / 255, transfer) * self._peak) / self._peak
        sources = _VIDEO % False, _VIDEO % True, _PANEL
        self._plain, self._amplified, self._panel = (compileProgram(_VERTEX, source) for source in sources)
        self._held = [_FrameTextures() for _ in range(3)]  # for two clips and the reference

    def texture(self, pixels: NDArray[np.uint8]) -> Texture:
        """Make a texture from a panel's RGBX pixels."""
        texture, kind = Texture(), np.uint8 if self._peak == 255 else np.uint16
        texture.upload(np.rint(self._graphics * np.iinfo(kind).max).astype(kind)[pixels])
        return texture

    def draw(self, pictures: Sequence[PlacedFrame], panels: Sequence[tuple[Rect, Texture]]) -> None:
        for alteration in (gl.GL_BLEND, gl.GL_DITHER, gl.GL_DEPTH_TEST, gl.GL_MULTISAMPLE):
            gl.glDisable(alteration)
        gl.glViewport(0, 0, *self._size)
        gl.glClearColor(*self._graphics[list(GREY)], 1)
        gl.glClear(gl.GL_COLOR_BUFFER_BIT)
        self._upload([frame for picture in pictures for frame, _ in _inputs(picture)])
        for picture in pictures:
            program = self._amplified if picture.reference else self._plain
            gl.glUseProgram(program)
            gl.glUniform1f(gl.glGetUniformLocation(program, b"peak"), self._peak)
            gl.glUniform1f(gl.glGetUniformLocation(program, b"amplify"), picture.amplify)
            for number, (frame, format) in enumerate(_inputs(picture)):
                self._bind(program, number, frame, format)
            self._fill(picture.patches)
        gl.glUseProgram(self._panel)
        for rect, texture in panels:
            texture.bind(0)
            self._fill([Patch(rect)])
        # PsychoPy's flip draws one clear point, which relies on these.
        gl.glUseProgram(0)
        gl.glActiveTexture(gl.GL_TEXTURE0)
        gl.glEnable(gl.GL_BLEND)
        gl.glFinish()  # so that the flip has nothing left to wait for but the display

    def read(self) -> NDArray[np.int_]:
        """What was drawn and not yet flipped, as rows of RGB code values, top first."""
        pixels = np.empty((self._size.height, self._size.width, 4), np.uint16)
        gl.glReadBuffer(gl.GL_BACK)
        gl.glReadPixels(0, 0, *self._size, gl.GL_RGBA, gl.GL_UNSIGNED_SHORT, pixels.ctypes.data)
        return np.rint(pixels[::-1, :, :3] * np.float32(self._peak / 65535)).astype(int)

    def _upload(self, frames: Sequence[Frame]) -> None:
        for frame in frames:
            if not any(held.frame is frame for held in self._held):
                free = next(held for held in self._held if not any(held.frame is each for each in frames))
                free.upload(frame)

    def _bind(self, program: int, number: int, frame: Frame, format: Format) -> None:
        def uniform(name: str) -> int:
            return gl.glGetUniformLocation(program, f"{name}{number}".encode())

        textures = next(held.planes for held in self._held if held.frame is frame)
        for plane, name in enumerate(("luma", "blue", "red")):
            textures[min(plane, len(frame) - 1)].bind(unit := 3 * number + plane)
            gl.glUniform1i(uniform(name), unit)
        matrix = to_rgb_matrix(format)
        matrix[:, :3] *= np.iinfo(format.dtype).max  # a texture divides by that
        gl.glUniformMatrix4fv(uniform("to_rgb"), 1, gl.GL_TRUE, (gl.GLfloat * 16)(*matrix.flat))
        down, across = format.grids[-1]
        gl.glUniform4f(uniform("chroma_grid"), across.step, down.step, across.offset, down.offset)

    def _fill(self, patches: Sequence[Patch]) -> None:
        gl.glBegin(gl.GL_QUADS)
        for patch in patches:
            left, top, width, height = patch.rect
            for x, y in ((0, 0), (0, height), (width, height), (width, 0)):
                gl.glTexCoord2f(patch.x + x / patch.scale, patch.y + y / patch.scale)
                gl.glVertex2f(2 * (left + x) / self._size.width - 1, 1 - 2 * (top + y) / self._size.height)
        gl.glEnd()
