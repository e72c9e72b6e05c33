"""The setpoint that stands in for the controller's while there is none that can be used."""

from math import isnan

from safe_barrier_ros.control.rollout.batch import VELOCITY_FEEDBACK
from safe_barrier_ros.control.rollout.decide import Rules
from safe_barrier_ros.control.rollout.steering import MOST_REVERSE, Steering
from safe_barrier_ros.fence.zone import Point
from safe_barrier_ros.setpoint import Setpoint

_ZERO = (0.0, 0.0, 0.0)

_POSITION_GAIN = 0.25
"""In 1/s. Around the slowest velocity loop that the prior allows, this is well damped."""


def holding_setpoint(steering: Steering, position: Point, anchor: Point, rules: Rules) -> Setpoint:
    """Return a setpoint, in the steering's mask, that brakes and then stays at the anchor.

    Accelerations steer to the anchor at half the barrier's rate. Velocities are zero, unless the
    vehicle has no region in its swarm. Then they cancel the wind and add velocity feedback, so
    that after a restart the vehicle brakes at least as firmly as the stop that was last checked.
    """
    groups = steering.horizontal, steering.horizontal, steering.vertical
    velocity, acceleration = [0.0] * 3, [0.0] * 3
    for axis, group in enumerate(groups):
        error = anchor[axis] - position[axis]
        if not group.tracks_velocity:
            acceleration[axis] = steering.stop[axis] + group.lever * error / (2 * group.horizon)
        elif rules.policy.traffic.keeps_place and isnan(steering.nominal.position[axis]):
            pull = _POSITION_GAIN * error - VELOCITY_FEEDBACK * steering.belief.velocity[axis]
            velocity[axis] = steering.trim[axis] + min(max(pull, -MOST_REVERSE), MOST_REVERSE)
    values = list(anchor)
    for limits, part in (
        (rules.limits.velocity, velocity),
        (rules.limits.acceleration, acceleration),
    ):
        restraint = rules.policy.restraint
        values += (limits.narrowed(_ZERO, restraint) if restraint else limits).clip(part)
    pairs = zip(values, steering.nominal, strict=True)
    return Setpoint._make([given if isnan(given) else value for value, given in pairs])
