"""What a `Guard` makes of the announcements that it hears."""

from random import Random
from zlib import crc32

import pytest
from helpers import uav

from safe_barrier_ros.api import Box, Fence, Guard, Mode
from safe_barrier_ros.errors import SettingsError

EAST = 1.0, 0.0, 0.0


def member(name, members=("a", "b"), fence=None, **changes):
    return Guard(uav(vehicle__name=name, swarm__members=list(members), **changes), fence)


def hover(guards, start=0.0, seconds=0.5):
    """Keep them 4 m apart along y, and ask each to fly east. Return the decisions."""
    for step in range(round(seconds / 0.05)):
        time = start + 0.05 * step
        decisions = [
            guard.filter(time, (0, 4 * i - 2, 2), (0, 0, 0), EAST) for i, guard in enumerate(guards)
        ]
        for data in [guard.announcement() for guard in guards]:
            for guard in guards:
                guard.hear(time, data)
    return decisions


def test_a_vehicle_holds_until_it_has_agreed_with_every_listed_member():
    a, b = member("a"), member("b")
    (alone,) = hover([a])
    assert (alone.mode, alone.cause) == (Mode.HOLDING, "waiting to agree on a region with b")
    assert "b has not been heard" in a.status().headline()
    assert [list(decision.publish) for decision in hover([a, b], 0.5)] == [list(EAST)] * 2
    assert a.status().fields()["traffic"] == "ok"


def test_a_member_that_never_appears_can_be_released():
    a = member("a")
    a.release("b")
    assert hover([a])[0].mode is Mode.PASSING
    with pytest.raises(KeyError, match="no member and no obstacle named 'b'"):
        a.release("b")


def test_a_vehicle_that_is_not_listed_is_named_and_gets_a_region():
    a, stranger = member("a", "a"), member("x", "x")
    assert [decision.mode for decision in hover([a, stranger])] == [Mode.PASSING] * 2
    assert "x is not in swarm.members" in a.status().headline()
    assert a.filter(0.5, (0, -0.1, 2), (0, 0, 0), (0, 2, 0)).cause == "x"


def test_one_stray_announcement_does_not_hold_a_vehicle_for_ever():
    a, stranger = member("a", "a"), member("x", "x", state__frame_id="odom")
    assert hover([a, stranger])[0].mode is Mode.HOLDING
    assert hover([a], 0.5, seconds=1.5)[0].mode is Mode.PASSING


def test_a_restart_is_named_and_the_two_agree_again():
    a = member("a")
    hover([a, member("b")])
    assert [decision.mode for decision in hover([a, member("b")], 0.5)] == [Mode.PASSING] * 2
    assert "b has restarted" in a.status().headline()


@pytest.mark.parametrize(
    ("name", "changes", "error"),
    [
        ("b", {"state__frame_id": "odom"}, "b has its state in a frame of another name"),
        ("b", {"fence__origin": [47.0, 8.0, 400.0]}, "b has an origin, unlike this vehicle"),
        ("a", {}, "another vehicle is also named a"),
    ],
)
def test_members_that_cannot_compare_their_positions_hold_and_say_why(name, changes, error):
    a = member("a")
    decisions = hover([a, member(name, **changes)])
    assert [decision.mode for decision in decisions] == [Mode.HOLDING] * 2
    assert (a.status().level, decisions[0].cause) == (2, error)


def test_origins_that_differ_are_an_error_with_their_distance():
    a, b = (member(n, fence__origin=[47.0, 8.0, h]) for n, h in (("a", 400.0), ("b", 402.0)))
    assert hover([a, b])[0].cause == "b has an origin 2.00 m from this one's"


def test_another_fence_in_the_same_frame_is_only_named():
    a, b = member("a"), member("b", fence=Fence([Box((-9, -9, 0), (9, 9, 5))], 0.2))
    assert hover([a, b])[0].mode is Mode.PASSING
    assert "b has another fence" in a.status().headline()


def test_damaged_announcements_are_dropped_and_counted():
    a, b, random = member("a"), member("b"), Random(0)
    hover([a, b])
    sound = b.announcement()
    damaged = [sound[:length] for length in range(len(sound))]
    damaged += [sound[:at] + bytes([sound[at] ^ 1]) + sound[at + 1 :] for at in range(len(sound))]
    damaged += [random.randbytes(200), b"\x02" + sound[1:-4]]
    damaged[-1] += crc32(damaged[-1]).to_bytes(4, "little")
    for data in damaged:
        a.hear(0.45, data)
    assert a.status().fields()["dropped_announcements"] == str(len(damaged))
    assert "it has version 2, and this filter reads version 1" in a.status().headline()
    assert hover([a, b], 0.5)[0].mode is Mode.PASSING


@pytest.mark.parametrize(
    ("changes", "error"),
    [
        ({"swarm__members": ["a", "b"]}, "vehicle.name must say which one"),
        ({"vehicle__name": "cf1", "swarm__members": ["cf_1", "x"]}, "did you mean 'cf_1'"),
        ({"vehicle__name": "a", "swarm__members": ["a", "b", "b"]}, "lists 'b' twice"),
    ],
)
def test_a_list_that_does_not_fit_the_name_is_refused(changes, error):
    with pytest.raises(SettingsError, match=error):
        Guard(uav(**changes))
