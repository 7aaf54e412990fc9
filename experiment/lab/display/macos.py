"""A correction of pyglet 1.5.27, which PsychoPy requires and which crashes at random on Apple Silicon.

pyglet keeps a wrapper for each Objective-C object by its address, and the wrapper remembers the object's
class. It can miss that an object was freed. A new event at the same address then gets the old class, and
raises "ObjCInstance has no attribute 'type'". This is pyglet's issue 447, which 1.5.28 corrects.
"""

from ctypes import c_void_p
from functools import cache
from typing import Any


@cache
def correct_pyglet() -> None:
    import pyglet
    from pyglet.libs.darwin.cocoapy import runtime

    if pyglet.version == "1.5.27":
        refresh_classes(runtime)


def refresh_classes(runtime: Any) -> None:
    """Make each wrapper ask for its object's class again whenever it is handed out."""
    wrap = runtime.ObjCInstance.__new__

    def wrapped(cls: type, pointer: Any) -> Any:
        if (instance := wrap(cls, pointer)) is not None:
            instance.objc_class = runtime.ObjCClass(c_void_p(runtime.objc.object_getClass(instance.ptr)))
        return instance

    runtime.ObjCInstance.__new__ = staticmethod(wrapped)
