"""A MAVLink connection on loopback, which a thread keeps read and alive."""

from __future__ import annotations

import contextlib
import socket
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from pymavlink.dialects.v20 import common as mavlink

LOOPBACK = "127.0.0.1"

_GROUND_STATION = 255
_ANSWER_TIME = 0.25
_POLL_PERIOD = 0.1
_HEARTBEAT_PERIOD = 0.5
_REPEAT_PERIOD = 0.05

Result = TypeVar("Result")


class FirmwareError(RuntimeError):
    """A simulator cannot start, has ended, or did not do what it was asked in time."""


def require_loopback_only() -> None:
    """Refuses a network through which a simulator could reach, or be reached by, anything else."""
    advice = "run under: unshare -rn sh -c 'ip link set lo up && exec \"$@\"' sh COMMAND"
    others = [name for _, name in socket.if_nameindex() if name != "lo"]
    if others:
        raise FirmwareError(
            "a simulator needs a network namespace with only loopback, "
            f"and this one has {', '.join(others)}; {advice}"
        )
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        try:
            probe.bind((LOOPBACK, 0))
            probe.connect(probe.getsockname())
        except OSError as error:
            raise FirmwareError(f"the loopback interface is down; {advice}") from error


class Link:
    """Listens on a free UDP port, and talks to the first autopilot that writes to it.

    `check_peer` is called during every wait, and raises if no answer can come any more.
    """

    def __init__(self, check_peer: Callable[[], None]) -> None:
        self._check_peer = check_peer
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind((LOOPBACK, 0))
        self._socket.settimeout(_REPEAT_PERIOD)
        self.port: int = self._socket.getsockname()[1]
        self.target = (0, 0)
        self.remarks: deque[str] = deque(maxlen=6)
        self._peer: tuple[str, int] | None = None
        self._codec = mavlink.MAVLink(self, _GROUND_STATION, mavlink.MAV_COMP_ID_MISSIONPLANNER)
        self._codec.robust_parsing = True
        self._latest: dict[tuple[str, object], Any] = {}
        self._repeated: Any = None
        self._news = threading.Condition()
        self._closed = False
        self._reader = threading.Thread(target=self._read, name="mavlink", daemon=True)
        self._reader.start()

    def close(self) -> None:
        """Ends the thread and frees the port."""
        self._closed = True
        self._reader.join()
        self._socket.close()

    def write(self, packet: bytes) -> None:
        """Takes a packet from the codec."""
        if self._peer is not None:
            self._socket.sendto(packet, self._peer)

    def send(self, message: Any) -> None:
        """Sends once, and does not wait."""
        with self._news:
            self._codec.send(message)

    def repeat(self, message: Any) -> None:
        """Keeps sending `message` in place of the one repeated so far. None repeats nothing."""
        with self._news:
            self._repeated = message

    def latest(self, kind: str, subject: object = None) -> Any:
        """The newest message of a kind, or None. `subject` names a parameter or a command."""
        return self._latest.get((kind, subject))

    def poll(self, condition: Callable[[], Result], timeout: float) -> Result:
        """The value of `condition` as soon as it is true, or else after `timeout` seconds."""
        deadline = time.monotonic() + timeout
        with self._news:
            while not (result := condition()):
                self._check_peer()
                remaining = deadline - time.monotonic()
                if remaining <= 0:
                    break
                self._news.wait(min(remaining, _POLL_PERIOD))
        return result

    def wait(self, condition: Callable[[], Result], timeout: float, what: str) -> Result:
        """As `poll`, but raises after `timeout` seconds."""
        result = self.poll(condition, timeout)
        if not result:
            raise self._timed_out(timeout, what)
        return result

    def insist(
        self, request: Any, condition: Callable[[], Result], timeout: float, what: str
    ) -> Result:
        """As `wait`, and sends `request` again and again meanwhile."""
        deadline = time.monotonic() + timeout
        while time.monotonic() < deadline:
            self.send(request)
            if result := self.poll(condition, _ANSWER_TIME):
                return result
        raise self._timed_out(timeout, what)

    def ask(
        self,
        request: Any,
        answer: tuple[str, object],
        timeout: float,
        what: str,
        accept: Callable[[Any], bool] = lambda _: True,
    ) -> Any:
        """Insists on `request` until a new `answer` (kind, subject) is acceptable."""

        def accepted() -> Any:
            message = self._latest.get(answer)
            return message if message is not None and accept(message) else None

        self._latest.pop(answer, None)
        return self.insist(request, accepted, timeout, what)

    def command(self, number: int, *arguments: float, timeout: float = 10.0) -> None:
        """Repeats a MAVLink command until the autopilot accepts it."""
        padded = (*arguments, *[0.0] * (7 - len(arguments)))
        self.ask(
            mavlink.MAVLink_command_long_message(*self.target, number, 0, *padded),
            ("COMMAND_ACK", number),
            timeout,
            f"{mavlink.enums['MAV_CMD'][number].name} to be accepted",
            lambda answer: answer.result == mavlink.MAV_RESULT_ACCEPTED,
        )

    def stream(self, message_id: int, rate: float) -> None:
        """Asks for a message at `rate` Hz on the autopilot's clock."""
        self.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, message_id, 1e6 / rate)

    def upload_fence(self, vertices: Sequence[tuple[int, int]], timeout: float = 10.0) -> None:
        """Replaces the stored fence with a keep-in polygon of (latitude, longitude) in 1e-7°."""
        fence, count = mavlink.MAV_MISSION_TYPE_FENCE, len(vertices)
        replies = [
            (kind, None) for kind in ("MISSION_ACK", "MISSION_REQUEST_INT", "MISSION_REQUEST")
        ]

        def next_reply() -> Any:
            return next((self._latest.pop(key) for key in replies if key in self._latest), None)

        while next_reply():
            pass
        self.send(mavlink.MAVLink_mission_count_message(*self.target, count, fence))
        while (reply := self.wait(next_reply, timeout, "the fence")).get_type() != "MISSION_ACK":
            latitude, longitude = vertices[reply.seq]
            vertex = mavlink.MAVLink_mission_item_int_message(
                *self.target,
                seq=reply.seq,
                frame=mavlink.MAV_FRAME_GLOBAL,
                command=mavlink.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION,
                current=0,
                autocontinue=0,
                param1=count,
                param2=0,
                param3=0,
                param4=0,
                x=latitude,
                y=longitude,
                z=0,
                mission_type=fence,
            )
            self.send(vertex)
        if reply.type != mavlink.MAV_MISSION_ACCEPTED:
            reason = mavlink.enums["MAV_MISSION_RESULT"][reply.type].name
            raise FirmwareError(f"the autopilot refused the fence: {reason}")

    def _timed_out(self, timeout: float, what: str) -> FirmwareError:
        with self._news:
            said = f"; the autopilot last said: {' | '.join(self.remarks)}" if self.remarks else ""
        return FirmwareError(f"waited {timeout:g} s for {what}{said}")

    def _read(self) -> None:
        heartbeat = mavlink.MAVLink_heartbeat_message(
            mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, mavlink.MAV_STATE_ACTIVE, 3
        )
        heartbeat_due = repeat_due = 0.0
        while not self._closed:
            with contextlib.suppress(TimeoutError):
                self._take(*self._socket.recvfrom(65535))
            now = time.monotonic()
            with self._news:
                if now >= heartbeat_due:
                    self.send(heartbeat)
                    heartbeat_due = now + _HEARTBEAT_PERIOD
                if now >= repeat_due and self._repeated is not None:
                    self.send(self._repeated)
                    repeat_due = now + _REPEAT_PERIOD

    def _take(self, packet: bytes, sender: tuple[str, int]) -> None:
        self._peer = self._peer or sender
        messages = self._codec.parse_buffer(packet) or []
        with self._news:
            for message in messages:
                kind, subject = message.get_type(), None
                if kind == "HEARTBEAT":
                    self.target = (message.get_srcSystem(), message.get_srcComponent())
                elif kind == "STATUSTEXT":
                    self.remarks.append(message.text.strip())
                elif kind == "PARAM_VALUE":
                    subject = message.param_id
                elif kind == "COMMAND_ACK":
                    subject = message.command
                self._latest[kind, subject] = message
            self._news.notify_all()
