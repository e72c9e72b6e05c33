"""Simulated vehicles and test controllers. Only this part knows any true dynamics.

`multirotor` flies behind a model of an autopilot, and `attacker` commands it. `quadrotor` is the
paper's planar one, and `tracker` commands it. `worlds` builds them from the parameters.
"""
