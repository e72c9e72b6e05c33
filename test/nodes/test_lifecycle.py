"""The filter and the estimator as managed nodes, and limits that change in flight."""

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from rig import PUSH, ZERO, Rig

from trials.probe import linear


def state_of(rig, node):
    return rig.call(f"{node}/get_state", GetState).current_state.label


def move(rig, node, name):
    transition = Transition(id=getattr(Transition, f"TRANSITION_{name.upper()}"))
    assert rig.call(f"{node}/change_state", ChangeState, transition=transition).success


def test_both_nodes_activate_themselves_and_an_inactive_filter_stops_the_vehicle_once(probe):
    rig = Rig(probe)
    rig.start_estimator()
    rig.answer(PUSH.__eq__)
    assert [state_of(rig, node) for node in ("safety_filter", "estimator")] == ["active"] * 2
    rig.status(estimator="ok")
    move(rig, "estimator", "deactivate")
    rig.status(estimator="estimates have stopped")

    move(rig, "safety_filter", "deactivate")
    assert rig.status(cause="the node is inactive")["guarantee_lost"]
    probe.until(lambda: linear(rig.answers[-1]) == ZERO)
    rig.answers.clear()
    for _ in range(3):
        rig.status(mode="waiting")
    assert not rig.answers
    move(rig, "safety_filter", "activate")
    rig.answer(PUSH.__eq__)


def test_a_filter_that_is_not_to_start_itself_passes_nothing_until_it_is_activated(probe):
    rig = Rig(probe, lifecycle__autostart=False)
    rig.status(cause="the node is inactive", phase="guarding")
    assert state_of(rig, "safety_filter") == "unconfigured" and not rig.answers
    for name in ("configure", "activate"):
        move(rig, "safety_filter", name)
    rig.answer(PUSH.__eq__)

    assert rig.change(limits__upper=[0.5, 5.0, 5.0]).successful
    rig.answer((0.5, *PUSH[1:]).__eq__)
    refused = rig.change(limits__lower=[-5.0, 0.0, -5.0], limits__upper=[5.0, 0.0, 5.0])
    assert "cannot add or remove an input" in refused.reason
    assert "zero" in rig.change(limits__lower=[0.25, -5.0, -5.0]).reason
    rig.answer((0.5, *PUSH[1:]).__eq__)
