"""Calls to the child process that does all the work; cmd/morsel/internal/bridge is its end."""

import atexit
import contextlib
import importlib.metadata
import itertools
import json
import os
import socket
import subprocess
import sys
import threading
import warnings
import weakref
from typing import Any

import numpy as np

Message = dict[str, Any]


class MorselError(ValueError):
    """Morsel refused an input, or could not keep a promise.

    >>> morsel.decompress(b"text")
    Traceback (most recent call last):
    morsel.MorselError: not a Morsel archive
    """

    __module__ = "morsel"


class MorselWarning(UserWarning):
    """What the command would warn of.

    >>> warnings.simplefilter("error", morsel.MorselWarning)
    """

    __module__ = "morsel"


def warn(message: str) -> None:
    """Warn at the line that called into this package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, MorselWarning, stacklevel=level)


def program() -> str:
    """Return the morsel command that was installed with this package."""
    recorded = [f.locate() for f in importlib.metadata.files("morsel") or [] if f.name == "morsel"]
    beside = os.path.normpath(f"{__file__}/../../bin/morsel")  # where pip --target puts it
    return os.path.realpath(beside if os.path.isfile(beside) else str(recorded[0]))


class Process:
    """The child process, with one connection for each call that is under way."""

    def __init__(self) -> None:
        self.control, theirs = socket.socketpair()
        self.idle: list[socket.socket] = []
        self.sockets = weakref.WeakSet([self.control])
        usual = {"GOGC": "100"} | os.environ  # The command itself trades time for memory.
        with theirs:  # In its own session it does not get the terminal's Ctrl-C.
            self.child = subprocess.Popen([program(), "serve-python"], stdin=theirs.fileno(),
                                          cwd="/", env=usual, start_new_session=True)

    def connect(self) -> socket.socket:
        with contextlib.suppress(IndexError):
            return self.idle.pop()
        ours, theirs = socket.socketpair()
        self.sockets.update([ours, theirs])
        ours.setblocking(True)  # whatever socket.setdefaulttimeout says
        with theirs:
            socket.send_fds(self.control, [bytes(8)], [theirs.fileno()])
        return ours

    def exchange(self, request: Message) -> Message:
        try:
            with contextlib.ExitStack() as unfinished:  # Hanging up, as on Ctrl-C, cancels a call.
                connection = unfinished.enter_context(self.connect())
                send(connection, request)
                reply = receive(connection)
                unfinished.pop_all()
        except (ConnectionError, EOFError):
            self.child.kill()
            raise RuntimeError(f"Morsel's process ended with status {self.child.wait()}, "
                               "perhaps for lack of memory") from None
        self.idle.append(connection)
        if reply["Error"]:
            classes = {"FileNotFoundError": FileNotFoundError, "MemoryError": MemoryError}
            raise classes.get(reply["Class"], MorselError)(reply["Error"])
        for message in dict.fromkeys(reply["Warnings"] or []):
            warn(message)
        return reply

    def release(self) -> None:
        self.child.returncode = self.child.returncode or 0  # so that nobody waits for it
        for connection in list(self.sockets):
            connection.close()

    def forget(self, number: int) -> None:
        with contextlib.suppress(OSError):  # It has ended, or is that of the parent of a fork.
            self.control.sendall(number.to_bytes(8, sys.byteorder))


def send(connection: socket.socket, request: Message) -> None:
    arrays = {k: v for k, v in request.items() if isinstance(v, np.ndarray)}
    words = {k.replace("_", ""): v for k, v in request.items() if k not in arrays}
    if backend := words.get("backend"):  # A plugin is found as if from this process, as it is now.
        words["environment"] = dict(os.environ)
        if backend.startswith("plugin:"):
            words["backend"] = "plugin:" + os.path.abspath(backend.removeprefix("plugin:"))
    words["arrays"] = [{"Name": k, "Type": a.dtype.str, "Shape": a.shape, "Bytes": a.nbytes,
                        "Fortran": np.isfortran(a)} for k, a in arrays.items()]
    text = json.dumps(words, allow_nan=False, default=np.generic.item).encode()
    connection.sendall(len(text).to_bytes(8, sys.byteorder) + text)
    for array in arrays.values():
        connection.sendall(array.ravel("A").view(np.uint8).data)


def receive(connection: socket.socket) -> Message:
    def read(size: int) -> np.ndarray[Any, Any]:
        data, done = np.empty(size, np.uint8), 0
        while done < size:
            if not (count := connection.recv_into(data.data[done:], 0, socket.MSG_WAITALL)):
                raise EOFError
            done += count
        return data

    reply = json.loads(read(read(8).view(np.uint64)[0]).tobytes())
    for entry in reply["Arrays"] or []:
        flat = read(entry["Bytes"]).view(entry["Type"])
        shape = entry["Shape"] or ()
        reply[entry["Name"]] = flat.reshape(shape, order="F" if entry["Fortran"] else "C")
    return dict(reply)


_process: Process | None = None
_starting = threading.Lock()
_numbers = itertools.count(1)


def running() -> Process:
    global _process
    with _starting:
        if _process and _process.child.poll() is not None:
            _process.release()
        if not _process or _process.child.returncode is not None:
            _process = Process()
        return _process


@atexit.register
def stop() -> None:
    if _process and _process.child.poll() is None:
        _process.child.terminate()
        _process.child.wait()
    disown()


def disown() -> None:
    """Let go of the child process, as a fork must. The next call starts another."""
    global _starting
    _starting = threading.Lock()
    if _process:
        _process.release()


os.register_at_fork(after_in_child=disown)


def call(operation: str, of: "Remote | None" = None, **request: Any) -> Message:
    """Carry out an operation. Arrays among the keywords, and in the reply, travel as bytes."""
    process = running()
    return process.exchange(request | {"operation": operation, "of": of and of.number(process)})


class Remote:
    """An object in the child process. It keeps the request that made it, and so can be made
    again after a fork, a crash or pickling."""

    def __init__(self, operation: str, of: "Remote | None" = None, **request: Any) -> None:
        self.of, self.request = of, request | {"operation": operation}
        self.facts: Message = {}
        self.home: tuple[Process, int] | None = None
        self.number(running())

    def number(self, process: Process) -> int:
        if self.home and self.home[0] is process:
            return self.home[1]
        number, of = next(_numbers), self.of.number(process) if self.of else 0
        weakref.finalize(self, process.forget, number).atexit = False
        facts = process.exchange(self.request | {"of": of, "as": number})
        if self.facts and any(facts[key] != self.facts[key] for key in ("Sizes", "Digest")):
            raise MorselError("the complex's file has changed since it was read; read it again")
        self.facts, self.home = facts, (process, number)
        return number

    def __getstate__(self) -> Message:
        return vars(self) | {"home": None}
