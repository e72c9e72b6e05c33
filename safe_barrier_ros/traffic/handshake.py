"""How two members agree on the plane between them, over a link that may do anything but lie.

One of the two proposes planes, and the other accepts or refuses each. The *acceptor* keeps to its
side of the last plane that it accepted. The *proposer* keeps to its own side of every plane that
the acceptor may be holding: from the moment it proposes one, until it hears that the plane was
refused or replaced. So the two are always on opposite sides of one plane.

Each side repeats its `Message` until it has a new one, so a lost message is only a late one. A
proposal is valid for one turn of one session of the acceptor, so a late or a repeated one is
ignored. No clock is read.

A restart begins a new session with no plane. That vehicle must then hold its place until
`is_agreed`, while the other goes on keeping to the planes that it had.
"""

from __future__ import annotations

import secrets
from collections.abc import Callable
from typing import NamedTuple

from safe_barrier_ros.traffic.plane import Plane

NO_PLANE = Plane("", (0.0, 0.0, 0.0), 0.0)


class Message(NamedTuple):
    """What one side tells the other.

    Attributes:
        session: A random number that stands for this run of the sender.
        peer_session: The session that a proposal is for, or that made the plane which is held.
        turn: How many proposals the acceptor has answered.
        number: That of the plane which is proposed or held, counted from 1. It is 0 for none.
        plane: The one proposed, as the proposer must keep to it.
    """

    session: int
    peer_session: int = 0
    turn: int = 0
    number: int = 0
    plane: Plane = NO_PLANE


class Proposer:
    """The side that chooses the planes.

    Attributes:
        message: What to tell the acceptor.
        is_agreed: Whether the acceptor is known to have taken a plane of this session's.
    """

    def __init__(self) -> None:
        self.message, self.is_agreed = Message(secrets.randbits(64)), False
        self._open: list[Message] = []
        self._answer: Message | None = None
        self._count = 0

    @property
    def planes(self) -> list[Plane]:
        """Those to keep to."""
        return [proposal.plane for proposal in self._open]

    def hear(self, answer: Message) -> None:
        """Take a message of the acceptor's, and drop the planes that it can no longer hold."""
        held = answer.number if answer.peer_session == self.message.session else 0
        self.is_agreed |= held > 0
        self._open = [
            proposal
            for proposal in self._open
            if proposal.number == held
            or (proposal.number > held and not _is_answered(proposal, answer))
        ]
        last = self._answer
        if last is None or last.session != answer.session or last.turn < answer.turn:
            self._answer = answer

    def propose(self, choose: Callable[[], Plane | None]) -> None:
        """Propose a plane that the vehicle can keep to, unless the last one awaits its answer."""
        if (answer := self._answer) is None:
            return
        for proposal in self._open:
            if (proposal.peer_session, proposal.turn) == (answer.session, answer.turn):
                self.message = proposal
                return
        if plane := choose():
            self._count += 1
            session = self.message.session
            self.message = Message(session, answer.session, answer.turn, self._count, plane)
            self._open.append(self.message)


class Acceptor:
    """The side that accepts or refuses.

    Args:
        name: The proposer's.

    Attributes:
        message: What to tell the proposer.
        planes: The one to keep to, once there is one.
    """

    def __init__(self, name: str) -> None:
        self._name, self.message = name, Message(secrets.randbits(64))
        self.planes: list[Plane] = []
        self._proposal: Message | None = None

    @property
    def is_agreed(self) -> bool:
        """Whether a plane has been accepted."""
        return bool(self.planes)

    def hear(self, proposal: Message) -> None:
        """Take a message of the proposer's."""
        session, _, turn, *_ = self.message
        if proposal.number and (proposal.peer_session, proposal.turn) == (session, turn):
            self._proposal = proposal

    def answer(self, can_keep_to: Callable[[Plane], bool]) -> None:
        """Accept the waiting proposal if the vehicle can keep to its side, and else refuse it."""
        if (proposal := self._proposal) is None:
            return
        (x, y, z), offset = proposal.plane.normal, proposal.plane.offset
        if can_keep_to(plane := Plane(self._name, (-x, -y, -z), -offset)):
            self.planes = [plane]
            self.message = self.message._replace(
                peer_session=proposal.session, number=proposal.number
            )
        self.message, self._proposal = self.message._replace(turn=self.message.turn + 1), None


def _is_answered(proposal: Message, answer: Message) -> bool:
    return proposal.peer_session == answer.session and proposal.turn < answer.turn
