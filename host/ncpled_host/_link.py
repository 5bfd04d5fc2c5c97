"""mpremote's connection to a board, with a deadline on every call and a cause for every failure."""

import ast
import contextlib
import errno
import time
from collections.abc import Callable, Iterator
from typing import Any, Self, TypeVar

import serial
from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport
from serial.tools import list_ports

from ._errors import LinkError, RemoteError

CONNECT_TIMEOUT_S = 8.0
CALL_TIMEOUT_S = 30.0
_CONNECT_ATTEMPTS = 4  # opening the port resets some boards, which then miss the first
_POLL_S = 0.05
_CHUNK_BYTES = 256
_EXCERPT_BYTES = 40

T = TypeVar("T")


class _Late(Exception):
    pass


class _TimedSerial:
    """mpremote waits for ever in places, and for as long as a board keeps talking in others."""

    def __init__(self, port: Any) -> None:
        self._port = port
        port.timeout = port.write_timeout = _POLL_S
        self.deadline_s = 0.0
        self.heard = b""

    def read(self, size: int) -> bytes:
        data = b""
        while len(data) < size:
            self._check()
            data += self._port.read(size - len(data))
        self.heard = (self.heard + data)[-_EXCERPT_BYTES:]
        return data

    def write(self, data: bytes) -> None:
        self._check()
        patience_s = max(self.deadline_s - time.monotonic(), _POLL_S)
        if abs(patience_s - self._port.write_timeout) > 1:  # setting it reconfigures the port
            self._port.write_timeout = patience_s
        try:
            self._port.write(data)
        except serial.SerialTimeoutException:
            raise _Late from None

    def inWaiting(self) -> int:
        self._check()
        return int(self._port.in_waiting)

    def close(self) -> None:
        self._port.close()

    def _check(self) -> None:
        if time.monotonic() > self.deadline_s:
            raise _Late


class Link:
    """The raw REPL of a freshly soft-reset board. `timeout_s` replaces both default deadlines."""

    def __init__(self, port: str, timeout_s: float | None = None) -> None:
        self.port = port
        self.stay_in_raw_repl = False
        self._connect_timeout_s = timeout_s or CONNECT_TIMEOUT_S
        self._call_timeout_s = timeout_s or CALL_TIMEOUT_S
        self._transport = _open(port)
        self._transport.is_pty = True  # which makes mpremote wait on read(), and not poll every 10 ms
        self._serial = self._transport.serial = _TimedSerial(self._transport.serial)
        self._in_step = False
        try:
            self.interrupt()
            self._timed(lambda: self._transport.enter_raw_repl(True, self._call_timeout_s), "restart")
        except BaseException:
            self._transport.serial._port.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        if not self.stay_in_raw_repl:
            with contextlib.suppress(LinkError), self._deadline(1, "leave the raw REPL"):
                self._transport.exit_raw_repl()
        self._transport.serial = self._serial._port
        try:
            self._transport.close()  # it drops RTS before DTR, or an ESP32 would reset
        except Exception:
            self._serial.close()

    def interrupt(self) -> None:
        """Stop whatever runs, and get back in step at the raw prompt."""
        self._serial.heard = b""
        for attempts_left in reversed(range(_CONNECT_ATTEMPTS)):
            self._serial.deadline_s = time.monotonic() + self._connect_timeout_s / _CONNECT_ATTEMPTS
            try:
                with self._unplugging():
                    self._transport.enter_raw_repl(soft_reset=False)
                    # An earlier attempt's prompt may still be on its way; this leaves exactly one unread.
                    self._serial.write(b"print('in', 'step')\x04")
                    self._transport.read_until(1, b"in step\r\n\x04\x04")
                self._in_step = True
                return
            except (_Late, TransportError):
                if not attempts_left:
                    raise LinkError(self._why_no_prompt()) from None

    def execute(self, code: str) -> str:
        """Run code, and return what it printed. Raises RemoteError if it raises."""
        self.begin(code)
        return self.finish()

    def evaluate(self, expression: str) -> Any:
        return ast.literal_eval(self.execute(f"print(repr({expression}))").splitlines()[-1])

    def begin(self, code: str) -> None:
        """Start code that `finish` will wait for."""
        if not self._in_step:
            self.interrupt()
        self._timed(lambda: self._transport.exec_raw_no_follow(code), "take a command")
        self._in_step = False

    def finish(self) -> str:
        output, error = self._timed(lambda: self._transport.follow(None), "finish a command")
        if error:
            raise RemoteError(error.decode(errors="replace"))
        return str(output.decode(errors="replace").replace("\r\n", "\n"))

    def read_file(self, path: str) -> bytes | None:
        """None if there is no such file."""
        if not self._exists(path):
            return None
        return bytes(self._timed(lambda: self._transport.fs_readfile(path), f"send {path}"))

    def sha256(self, path: str) -> bytes | None:
        if not self._exists(path):
            return None
        return bytes(self._timed(lambda: self._transport.fs_hashfile(path, "sha256"), f"check {path}"))

    def write_file(self, path: str, data: bytes, on_bytes: Callable[[int], None]) -> None:
        self.execute(f"_file = open({path!r}, 'wb')")
        for start in range(0, len(data), _CHUNK_BYTES):
            chunk = data[start : start + _CHUNK_BYTES]
            self.execute(f"_file.write({chunk!r})")
            on_bytes(len(chunk))
        self.execute("_file.close()")

    def _exists(self, path: str) -> bool:
        return bool(self.execute(f"import os\ntry:\n os.stat({path!r})\n print(1)\nexcept OSError:\n pass"))

    def _timed(self, call: Callable[[], T], purpose: str) -> T:
        self._in_step = False  # and it stays so if the call is cut short
        with self._deadline(self._call_timeout_s, purpose):
            result = call()
        self._in_step = True
        return result

    @contextlib.contextmanager
    def _deadline(self, timeout_s: float, purpose: str) -> Iterator[None]:
        self._serial.deadline_s = time.monotonic() + timeout_s
        try:
            with self._unplugging():
                yield
        except TransportExecError as error:
            raise RemoteError(error.error_output) from None
        except (_Late, TransportError):
            raise LinkError(
                f"the board on {self.port} did not {purpose} within {timeout_s:g} s; "
                "it may have hung, or reset as an LED drew down its supply"
            ) from None

    @contextlib.contextmanager
    def _unplugging(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise LinkError(f"the board on {self.port} was unplugged, or reset itself ({error})") from None

    def _why_no_prompt(self) -> str:
        if not self._serial.heard:
            return (
                f"the board on {self.port} is silent; it may be the wrong port, have no MicroPython or CircuitPython, "
                "or be busy in a program that ignores Ctrl-C. Reset it and try again"
            )
        return (
            f"the board on {self.port} keeps talking but gives no REPL (it said {self._serial.heard!r}); "
            "it may run other firmware, or a program that catches Ctrl-C"
        )


def _open(port: str) -> Any:
    try:
        return SerialTransport(port)
    except (TransportError, ValueError):
        pass
    # mpremote hides the reason, so ask again.
    try:
        serial.serial_for_url(port, exclusive=True).close()
        cause = "it could not be opened; try again"
    except (OSError, ValueError) as error:
        cause = _cause(error)
    raise LinkError(f"cannot open {port}: {cause}")


def _cause(error: Exception) -> str:
    code, text = getattr(error, "errno", None), str(error)
    if code in (errno.EBUSY, errno.EAGAIN) or "Access is denied" in text:  # as Windows puts it
        return "it is busy; close the other program that has it, such as Thonny or mpremote"
    if code in (errno.EACCES, errno.EPERM):
        return "no permission; on Linux, join the port's group (often dialout) and log in again"
    if code in (errno.ENOENT, errno.ENXIO, errno.ENODEV) or "FileNotFoundError" in text:
        present = ", ".join(found.device for found in list_ports.comports() if found.vid) or "none"
        return f"no such port; is the board unplugged? USB serial ports here: {present}"
    return f"it is not a working serial port ({text})"
