"""The control laws, which turn a nominal command into a safe one with reciprocal barriers.

`law.Law` is their interface, and `settings.laws` selects one. `rollout/` is the default for
position, velocity and acceleration setpoints, and `braking_curve/` for rotor thrusts and other
inputs. `paper/` has the laws as the paper states them. Only `rollout/` checks its own result by
simulating the stop.
"""
