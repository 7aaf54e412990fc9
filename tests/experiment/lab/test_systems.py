"""What only other systems and drivers need, against stand-ins for them."""

import ast
import ctypes
import sys
from importlib.metadata import distribution
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from experiment.lab import fitness
from experiment.lab.display import macos, swaps
from processing.errors import InputError
from tests.experiment.lab.pretend import Screen, sit
from tests.studies import noise_study


def test_a_new_cocoa_object_at_an_old_address_gets_its_own_class():
    """This runs pyglet's own wrapper class, with a table in place of the Objective-C runtime."""
    if (pyglet := distribution("pyglet")).version != "1.5.27":
        pytest.skip("needs the pyglet that Macs get")
    tree = ast.parse(pyglet.locate_file("pyglet/libs/darwin/cocoapy/runtime.py").read_text("utf-8"))
    tree.body = [node for node in tree.body if getattr(node, "name", "") == "ObjCInstance"]
    array, event, address = 1, 2, 4096
    classes = {address: array}
    names = {
        "c_void_p": ctypes.c_void_p,
        "objc": Mock(object_getClass=lambda pointer: classes[pointer.value]),
        "ObjCClass": lambda pointer: pointer.value,
        "send_message": Mock(),
    }
    exec(compile(tree, "runtime", "exec"), names)
    runtime = SimpleNamespace(**names)
    wrapper = runtime.ObjCInstance(address)
    classes[address] = event
    assert runtime.ObjCInstance(address).objc_class == array  # the fault

    macos.refresh_classes(runtime)
    assert runtime.ObjCInstance(address) is wrapper
    assert wrapper.objc_class == event
    assert runtime.ObjCInstance(None) is None


def test_a_mac_is_not_sent_to_a_driver_setting(monkeypatch):
    monkeypatch.setattr(fitness, "_levels_shown", lambda window, bits: 256)
    monkeypatch.setattr(sys, "platform", "darwin")
    [fault] = fitness.depth_faults(None, 10)
    assert "On a Mac, pairlab shows 8 bits" in fault
    assert "driver" not in fault


def test_mesa_is_asked_to_wait_for_all_swaps(monkeypatch):
    gl = Mock()
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.setitem(sys.modules, "pyglet.gl", gl)
    window = Mock(**{"config.glx_info.have_extension": "GLX_OML_sync_control".__eq__})
    swaps.swap_waiter(window)()
    arguments = gl.glxext_arb.glXWaitForSbcOML.call_args.args
    assert arguments[:3] == (window._x_display, gl.glx.glXGetCurrentDrawable(), 0)
    assert swaps.swap_waiter(Mock(**{"config.glx_info.have_extension.return_value": False})) is None


class QueuedScreen(Screen):
    def __init__(self, hz):
        super().__init__()
        self.refresh, self.link_refresh = None, 1 / hz

    def flip(self):
        self.refresh = 1e-4
        try:
            return super().flip()
        finally:
            self.refresh = None


def test_a_slow_link_is_refused_also_where_flips_are_queued(tmp_path):
    study, warnings = noise_study(tmp_path, contents="x", conditions="ab"), []
    with pytest.raises(InputError, match=r"25 fps would play too slowly on 24\.00 Hz"):
        sit(study, "p1", QueuedScreen(24))
    sit(study, "p1", QueuedScreen(50), on_warning=warnings.append)
    assert ["queues its flips" in warning for warning in warnings] == [True]
