"""Keep a vehicle with unknown dynamics inside a safe set.

A command passes through these modules, in this order:

1. `nodes.safety_filter` receives it on `cmd`. Without ROS, `api.Guard` takes it instead.
2. `runtime.safety_filter` hands it to the control law, or falls back if it or the state is missing.
3. `control.rollout.decide` corrects it. Its function `check` is the last test of a setpoint.
4. `nodes.output` publishes the result on `cmd_safe`.

Obstacles that stand still are in `fence`, and those that move are in `traffic`.
"""

__version__ = "0.2.0"
