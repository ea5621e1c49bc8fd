"""Run as a script: the add-in's server on xlwings' real Windows code, with pywin32 stubbed.

COM's part is played by pickles on the standard streams. This needs a process of its own, since
the stubs would mislead other libraries.
"""

import ctypes
import pickle
import sys
from datetime import datetime
from unittest.mock import MagicMock

import xlwings

import atrp_udfs.buttons  # noqa: F401  Its libraries must see the real platform.

STUBBED = (
    "pythoncom pywintypes win32api win32con win32event win32gui win32process win32timezone "
    "win32com win32com.client win32com.server win32com.server.dispatcher win32com.server.policy "
    "win32com.server.util"
)


class StatusBars(list):
    StatusBar = property(fset=list.append)


def stub_windows():
    for name in STUBBED.split():
        sys.modules[name] = module = MagicMock(__file__=name)
        parent, _, own = name.rpartition(".")
        if parent:
            setattr(sys.modules[parent], own, module)
    sys.modules["pywintypes"].TimeType = datetime
    sys.modules["win32com.server.util"].unwrap.side_effect = ValueError
    sys.modules["win32com.server.policy"].DefaultPolicy = object
    events = sys.modules["win32event"]
    events.MsgWaitForMultipleObjects.return_value = events.WAIT_OBJECT_0
    sys.modules["pythoncom"].PumpWaitingMessages = answer_one_call
    ctypes.windll = ctypes.oledll = ctypes.PyDLL = MagicMock()

    from xlwings import _xlwindows, udfs

    # Should serve() fail to unregister xlwings' exit handler, it must still end no process.
    _xlwindows.Apps.cleanup = staticmethod(lambda: print("cleanup ran", file=sys.stderr))
    xlwings.engines.add(xlwings.Engine(impl=_xlwindows.engine))
    xlwings.func, xlwings.arg, xlwings.ret = udfs.xlfunc, udfs.xlarg, udfs.xlret


def answer_one_call():
    try:
        module, function, arguments = pickle.load(sys.stdin.buffer)
    except EOFError:
        return True
    statuses = StatusBars()
    arguments = tuple(statuses if each == "Application" else each for each in arguments)
    try:
        answer = xlwings.com_server.XLPython().CallUDF(module, function, arguments)
    except Exception as error:
        answer = RuntimeError(repr(error))
    pickle.dump((answer, list(statuses)), REPLIES)
    REPLIES.flush()
    return False


if __name__ == "__main__":
    REPLIES, sys.stdout = sys.stdout.buffer, sys.stderr
    stub_windows()
    exec(sys.argv[1])
