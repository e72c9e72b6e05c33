"""Keep a cart of unknown mass and friction on its rail, from plain Python."""

import math

from safe_barrier_ros.api import Box, Fence, Guard

settings = {
    "cmd.kind": "direct",
    "cmd.type": "Float64MultiArray",
    "state.type": "JointState",
    "state.names": ["x"],
    "limits.lower": -20,
    "limits.upper": 20,
    "model.f_min": -5,
    "model.f_max": 5,
    "model.f_lipschitz": 1,
    "model.g_min": 0.2,  # g is 1/mass, and the mass is only known to be 0.5 to 5 kg.
    "model.g_max": 2,
    "model.g_lipschitz": 0,
    "model.noise": 0.05,
    "model.delay": 0,
    "filter.lag": 0.3,
    "filter.horizon": 0.2,
}
guard = Guard(settings, Fence([Box([-1], [1])], margin=0.05))

x, v, furthest, dt = 0.0, 0.0, 0.0, 0.01
for step in range(2000):
    push = 15 * math.sin(step * dt)  # Your controller, which ignores the ends of the rail.
    (force,) = guard.filter(step * dt, [x], [v], [push]).publish
    v += dt * (force - 0.8 * v) / 2.5  # The real cart, which the filter does not know.
    x += dt * v
    furthest = max(furthest, abs(x))

print(f"furthest: {furthest:.2f} m of 1 m, learned 1/mass: {guard.estimate.at().g_hat.item():.2f}")
