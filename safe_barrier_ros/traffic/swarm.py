"""Keep one vehicle apart from the other members of its swarm.

It agrees on a plane with each of them (`handshake`). Its *region* is the space on its own side of
all those planes, and the law keeps it there as it does inside the fence.
"""

from __future__ import annotations

import math
import secrets
from collections.abc import Callable, Iterable
from functools import partial

from safe_barrier_ros.fence.geodesy import Origin, east_north
from safe_barrier_ros.traffic.announcement import Announcement, Frame, decode, encode
from safe_barrier_ros.traffic.handshake import Acceptor, Proposer
from safe_barrier_ros.traffic.placement import Body, plane_between
from safe_barrier_ros.traffic.plane import Course, Motion, Plane

PERIOD = 0.05
"""Seconds between two announcements."""

_SILENT_AFTER, _NEWS_FOR = 1.0, 5.0
"""Seconds after which a member is called silent, and for which a restart or a fault is named."""

_SAME_ORIGIN = 0.05
"""Metres by which two origins may differ."""


class _Member:
    """What is known of another vehicle. Of each pair, the one whose name sorts first proposes."""

    def __init__(self, name: str, own_name: str) -> None:
        self.handshake = Proposer() if own_name < name else Acceptor(name)
        self.last: Announcement | None = None
        self.heard_at = self.restarted_at = -math.inf
        self.disagreement = ""

    def is_heard(self, time: float) -> bool:
        return time - self.heard_at <= _SILENT_AFTER


class Swarm:
    """One member's view of the others. Any vehicle that is heard becomes a member.

    Attributes:
        frame: What this vehicle's positions refer to.
        listed: The members that are expected.
        dropped: How many malformed announcements there have been.
    """

    def __init__(
        self, name: str, listed: Iterable[str], radius: float, vertical_radius: float, frame: Frame
    ) -> None:
        self.name, self._radii, self.frame = name, (radius, vertical_radius), frame
        self._members: dict[str, _Member] = {}
        self.listed: set[str] = set()
        self.expect(listed)
        self._run, self._sequence, self.dropped = secrets.randbits(64), 0, 0
        self._announced, self._announced_at = b"", -math.inf
        self._namesake_at = self._dropped_at = -math.inf
        self._why_dropped = ""

    def expect(self, listed: Iterable[str]) -> None:
        """Change the list of members, and release those that are no longer in it."""
        before, self.listed = self.listed, set(listed) - {self.name}
        for name in before - self.listed:
            self.release(name)
        for name in sorted(self.listed - self._members.keys()):
            self._members[name] = _Member(name, self.name)

    def release(self, name: str) -> bool:
        """Forget a member and its planes, until it is heard again. Say whether there was one."""
        self.listed.discard(name)
        return self._members.pop(name, None) is not None

    def silent(self, time: float) -> list[str]:
        """Return the names of the members that are not heard, or never were."""
        return [name for name, m in self._members.items() if not m.is_heard(time)]

    def planes(self) -> list[Plane]:
        """Return those that bound the vehicle's region."""
        return [plane for member in self._members.values() for plane in member.handshake.planes]

    def courses(self, time: float, distance: float) -> list[Course]:
        """Return those of the members that are heard, given the distance that this one keeps."""
        return [
            Course(
                name, *body.position[:2], *body.velocity[:2], distance + body.radius + body.margin
            )
            for name, member in self._members.items()
            if member.is_heard(time) and member.last and (body := member.last.body)
        ]

    def hear(self, time: float, data: bytes) -> Announcement | None:
        """Take some bytes. Return their announcement, if it is news of a member in this frame."""
        try:
            heard, message = decode(data, self.name)
        except ValueError as error:
            self.dropped, self._dropped_at, self._why_dropped = self.dropped + 1, time, str(error)
            return None
        if heard.name == self.name:
            self._namesake_at = self._namesake_at if heard.run == self._run else time
            return None
        if (member := self._members.get(heard.name)) is None:
            member = self._members[heard.name] = _Member(heard.name, self.name)
        if (last := member.last) and last.run != heard.run:
            member.restarted_at = time
        elif last and heard.sequence <= last.sequence:
            return None
        member.last, member.heard_at = heard, time
        member.disagreement = _disagreement(self.frame, heard.frame)
        if member.disagreement:
            return None
        if message:
            member.handshake.hear(message)
        return heard

    def announce(self, time: float, motion: Callable[[], Motion | None], filtered: bool) -> bytes:
        """Answer and make proposals, and return the bytes to broadcast.

        Within `PERIOD` of the last announcement, that one is repeated.

        Args:
            motion: Gives None if the vehicle has no usable state.
            filtered: Whether the vehicle follows its filter.
        """
        if 0 <= time - self._announced_at < 0.75 * PERIOD:
            return self._announced
        body = None
        if present := motion():
            body = _body(present, *self._radii)
            for member in self._members.values():
                _negotiate(member, body, present)
        self._sequence += 1
        own = Announcement(self.name, self._run, self._sequence, filtered, self.frame, body)
        messages = {name: member.handshake.message for name, member in self._members.items()}
        self._announced, self._announced_at = encode(own, messages), time
        return self._announced

    def reason_to_hold(self, time: float) -> str:
        """Return why the vehicle has no region to fly in, or ""."""
        if errors := self.errors(time):
            return errors[0]
        waiting = [name for name, member in self._awaited(time) if not member.handshake.is_agreed]
        return f"waiting to agree on a region with {', '.join(waiting)}" if waiting else ""

    def errors(self, time: float) -> list[str]:
        """Return what somebody must mend before the vehicle can fly."""
        found = [f"{name} {m.disagreement}" for name, m in self._awaited(time) if m.disagreement]
        if 0 <= time - self._namesake_at < _SILENT_AFTER:
            found.append(f"another vehicle is also named {self.name}")
        return found

    def warnings(self, time: float) -> list[str]:
        """Return what is unusual, and yet safe."""
        found = []
        for name, member in self._members.items():
            if (last := member.last) is None:
                found.append(f"{name} has not been heard")
                continue
            if (silence := time - member.heard_at) > _SILENT_AFTER:
                found.append(f"{name} has been silent for {silence:.0f} s, and keeps its region")
            remarks = {
                "is not in swarm.members": name not in self.listed,
                "has restarted": time - member.restarted_at < _NEWS_FOR,
                "has another fence": last.frame.fence != self.frame.fence,
                "has no state": last.body is None,
                "is not following its filter": not last.is_filtered,
            }
            found += [f"{name} {remark}" for remark, applies in remarks.items() if applies]
        if time - self._dropped_at < _NEWS_FOR:
            found.append(f"an announcement was dropped, because {self._why_dropped}")
        return found

    def _awaited(self, time: float) -> list[tuple[str, _Member]]:
        """Return the members that can hold this vehicle up: one stray announcement cannot."""
        return [(n, m) for n, m in self._members.items() if n in self.listed or m.is_heard(time)]


def _negotiate(member: _Member, own: Body, motion: Motion) -> None:
    handshake, last = member.handshake, member.last
    if last is None or member.disagreement:
        return
    fits = partial(_can_keep_to, own, motion, handshake.planes)
    if isinstance(handshake, Acceptor):
        handshake.answer(fits)
    elif other := last.body:
        handshake.propose(lambda: p if fits(p := plane_between(own, other, last.name)) else None)


def _can_keep_to(own: Body, motion: Motion, present: list[Plane], plane: Plane) -> bool:
    """Say whether the vehicle's stop is on its side of a plane, and no deeper in a margin than now.

    A vehicle at rest has stopped already, so only its body need be on that side.
    """

    def clearances(plane: Plane) -> tuple[float, float]:
        """Those of the body, and of the body anywhere in the tube."""
        clearance, normal, _ = plane.seen_from(own.position)
        clearance -= own.vertical_radius if normal[2] else own.radius
        return clearance, clearance - motion.reach(normal)

    body, tube = clearances(plane)
    if tube >= own.margin:
        return True
    is_no_worse = not present or tube >= min(clearances(each)[1] for each in present)
    return is_no_worse and (body if motion.is_at_rest else tube) > 0


def _body(motion: Motion, radius: float, vertical_radius: float) -> Body:
    x, y, _ = motion.furthest
    length, reach = math.hypot(x, y), motion.reach
    x, y = (x / length, y / length) if length else (1.0, 0.0)
    spread = max(reach((-y, x, 0.0)), reach((y, -x, 0.0)), reach((-x, -y, 0.0)))
    length = max(length - spread, 0.0)
    stop = length * x, length * y, spread, reach((0.0, 0.0, -1.0)), reach((0.0, 0.0, 1.0))
    return Body(motion.position, motion.velocity, radius, vertical_radius, *stop, motion.margin)


def _disagreement(own: Frame, other: Frame) -> str:
    """Return why another member's positions cannot be compared with this one's, or ""."""
    if own.name != other.name:
        return "has its state in a frame of another name"
    if own.origin == other.origin:
        return ""
    if not (own.origin and other.origin):
        return f"{'has an' if other.origin else 'has no'} origin, unlike this vehicle"
    east, north = east_north(*other.origin[:2], Origin(*own.origin))
    distance = math.hypot(east, north, other.origin[2] - own.origin[2])
    return f"has an origin {distance:.2f} m from this one's" if distance > _SAME_ORIGIN else ""
