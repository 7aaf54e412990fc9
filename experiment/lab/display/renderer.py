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
from processing.frames import Plane, Size

_TARGET = gl.GL_TEXTURE_RECTANGLE_ARB  # addressed in pixels, so no rounding can fetch a neighbour
_RGBA, _LUMINANCE = (gl.GL_RGBA8, gl.GL_RGBA16), (gl.GL_LUMINANCE8, gl.GL_LUMINANCE16)

_VERTEX = """#version 120
varying vec2 place;
void main() { gl_Position = gl_Vertex; place = gl_MultiTexCoord0.xy; }
"""

_VIDEO = """#version 120
#extension GL_ARB_texture_rectangle : require
uniform sampler2DRect luma, blue, red;
uniform mat4 to_rgb;      // from samples as the textures give them
uniform vec4 chroma_grid; // step and offset among the luma samples
uniform float peak;       // the highest code value to show, as a framebuffer may hold more than was asked
varying vec2 place;

// Bilinear by hand: a texture unit may round its result to eight bits.
float between(sampler2DRect plane, vec2 corner, vec2 part) {
    vec2 left = vec2(texture2DRect(plane, corner).r, texture2DRect(plane, corner + vec2(0, 1)).r);
    vec2 right = vec2(texture2DRect(plane, corner + vec2(1, 0)).r, texture2DRect(plane, corner + 1.0).r);
    vec2 both = mix(left, right, part.x);
    return mix(both.x, both.y, part.y);
}

void main() {
    vec2 pixel = floor(place);
    vec2 at = (pixel - chroma_grid.zw) / chroma_grid.xy;
    vec2 corner = floor(at) + 0.5, part = fract(at);
    float y = texture2DRect(luma, pixel + 0.5).r;
    vec4 rgb = to_rgb * vec4(y, between(blue, corner, part), between(red, corner, part), 1);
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

    def upload(self, samples: Plane, unit: int = 0) -> None:
        """A plane, or rows of RGBX pixels. The texture stays bound to the unit."""
        self.bind(unit)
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


def framebuffer_bits() -> int:
    """Of its shallowest colour. PsychoPy's own figure only echoes what it was asked for."""
    bits = [gl.GLint() for _ in range(3)]
    for colour, answer in zip((gl.GL_RED_BITS, gl.GL_GREEN_BITS, gl.GL_BLUE_BITS), bits, strict=True):
        gl.glGetIntegerv(colour, ctypes.byref(answer))
    return min(answer.value for answer in bits)


class Renderer:
    def __init__(self, size: Size, bits: int, transfer: Transfer) -> None:
        self._size = size
        self._peak = (1 << bits) - 1
        self._graphics = np.rint(graphics_signal(np.arange(256) / 255, transfer) * self._peak) / self._peak
        self._video, self._panel = (compileProgram(_VERTEX, source) for source in (_VIDEO, _PANEL))
        self._planes = [[Texture() for _ in range(3)] for _ in range(2)]

    def texture(self, pixels: NDArray[np.uint8]) -> Texture:
        """For a panel's RGBX pixels."""
        texture, kind = Texture(), np.uint8 if self._peak == 255 else np.uint16
        texture.upload(np.rint(self._graphics * np.iinfo(kind).max).astype(kind)[pixels])
        return texture

    def draw(self, pictures: Sequence[PlacedFrame], panels: Sequence[tuple[Rect, Texture]]) -> None:
        for alteration in (gl.GL_BLEND, gl.GL_DITHER, gl.GL_DEPTH_TEST, gl.GL_MULTISAMPLE):
            gl.glDisable(alteration)
        gl.glViewport(0, 0, *self._size)
        gl.glClearColor(*self._graphics[list(GREY)], 1)
        gl.glClear(gl.GL_COLOR_BUFFER_BIT)
        gl.glUseProgram(self._video)
        gl.glUniform1f(self._uniform(b"peak"), self._peak)
        for picture, textures in zip(pictures, self._planes, strict=False):
            self._load(picture, textures)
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

    def _load(self, picture: PlacedFrame, textures: list[Texture]) -> None:
        format = picture.format
        for unit, plane in enumerate(picture.frame):
            textures[unit].upload(plane, unit)
        for unit, name in enumerate((b"luma", b"blue", b"red")):
            gl.glUniform1i(self._uniform(name), min(unit, len(picture.frame) - 1))
        matrix = to_rgb_matrix(format)
        matrix[:, :3] *= np.iinfo(format.dtype).max  # a texture divides by that
        gl.glUniformMatrix4fv(self._uniform(b"to_rgb"), 1, gl.GL_TRUE, (gl.GLfloat * 16)(*matrix.flat))
        down, across = format.grids[-1]
        gl.glUniform4f(self._uniform(b"chroma_grid"), across.step, down.step, across.offset, down.offset)

    def _uniform(self, name: bytes) -> int:
        return gl.glGetUniformLocation(self._video, name)

    def _fill(self, patches: Sequence[Patch]) -> None:
        gl.glBegin(gl.GL_QUADS)
        for patch in patches:
            left, top, width, height = patch.rect
            for x, y in ((0, 0), (0, height), (width, height), (width, 0)):
                gl.glTexCoord2f(patch.x + x / patch.scale, patch.y + y / patch.scale)
                gl.glVertex2f(2 * (left + x) / self._size.width - 1, 1 - 2 * (top + y) / self._size.height)
        gl.glEnd()
