"""The agreement on regions, with no vehicle: members jump to anywhere that theirs allows."""

import math
from itertools import combinations
from random import Random

import pytest

from safe_barrier_ros.traffic import handshake
from safe_barrier_ros.traffic.announcement import Frame
from safe_barrier_ros.traffic.plane import Motion
from safe_barrier_ros.traffic.swarm import Swarm

RADIUS, MARGIN = 0.25, 0.3


class Member:
    def __init__(self, name, names, position):
        self.name, self.names, self.position, self.time = name, names, position, 0.0
        self.restart()

    def restart(self):
        self.swarm = Swarm(self.name, self.names, RADIUS, RADIUS, Frame(0, 0, None))

    @property
    def may_fly(self):
        return not self.swarm.reason_to_hold(self.time)

    def announce(self, random):
        self.time += random.uniform(0.05, 1)
        velocity = tuple(random.gauss(0, 2) for _ in range(3))
        motion = Motion(self.position, velocity, lambda _: 0.0, (0, 0, 0), MARGIN, True)
        return self.swarm.announce(self.time, lambda: motion, True)

    def jump(self, random):
        goal = tuple(at + random.gauss(0, 2) for at in self.position)
        clearances = [plane.seen_from(goal).clearance for plane in self.swarm.planes()]
        if self.may_fly and min(clearances) >= RADIUS:
            self.position = goal
            return True
        return False

    def keeps_to(self, normal, offset):
        """Whether all the space that it may use lies on the near side of a plane."""
        if self.may_fly:
            return any((p.normal, p.offset) == (normal, offset) for p in self.swarm.planes())
        return sum(n * at for n, at in zip(normal, self.position, strict=True)) < offset


def are_separated(one, other):
    if not one.may_fly:
        one, other = other, one
    if not one.may_fly:
        return math.dist(one.position, other.position) >= 2 * RADIUS
    return any(
        other.keeps_to(tuple(-part for part in plane.normal), -plane.offset)
        for plane in one.swarm.planes()
    )


def overlaps_and_jumps(seed, events=1500):
    """Deliver any announcement that was ever sent, to anyone, at any time, or never."""
    random = Random(seed)
    names = "abcd"[: random.randint(2, 4)]
    members = [Member(name, names, (3.0 * i, 0.0, 0.0)) for i, name in enumerate(names)]
    lateness, restarts = random.choice((1, 5, 30)), random.choice((0, 0.003, 0.03))
    sent, overlaps, jumps = [], 0, 0
    for _ in range(events):
        member, draw = random.choice(members), random.random()
        if draw < restarts:
            member.restart()
        elif draw < 0.25 or not sent:
            sent.append(member.announce(random))
        elif draw < 0.45:
            jumps += member.jump(random)
        else:
            age = random.randrange(len(sent)) if draw > 0.95 else random.expovariate(1 / lateness)
            member.swarm.hear(member.time, sent[-1 - int(age) % len(sent)])
        overlaps += not all(are_separated(*pair) for pair in combinations(members, 2))
    return overlaps, jumps


def test_regions_in_use_never_overlap_under_delay_loss_reordering_and_restarts():
    overlaps, jumps = zip(*map(overlaps_and_jumps, range(60)), strict=True)
    assert [seed for seed, count in enumerate(overlaps) if count] == []
    assert sum(jumps) > 3000


@pytest.mark.parametrize("kept", [slice(-1, None), slice(1)], ids=["newest", "oldest"])
def test_they_do_overlap_if_the_proposer_keeps_to_one_plane_alone(monkeypatch, kept):
    planes = property(lambda self: [proposal.plane for proposal in self._open[kept]])
    monkeypatch.setattr(handshake.Proposer, "planes", planes)
    assert any(overlaps_and_jumps(seed)[0] for seed in range(10))
