"""The simulated vehicles, each fitted to recorded flights of an autopilot's real firmware."""

from safe_barrier_ros.simulation.flight_controllers import Loop, Shaping
from safe_barrier_ros.simulation.multirotor import Airframe, Axes

ARDUCOPTER = Airframe(
    horizontal=Axes(Loop(2.58, 1.41, 0.48, 6.48), lag=0.215, drag=0.617, shaping=Shaping(2.5, 5.0)),
    vertical=Axes(Loop(3.0, 0.0, 0.0, 7.0), lag=0.128, drag=0.0, shaping=Shaping(1.0, 5.0)),
    delay=0.02,
    cruise=(10.0, 2.5, 1.5),
    timeout=3.0,
)
"""ArduCopter 4.7 on its simulated quadrotor. Its tilt limit and drag give it a top speed."""

PX4 = Airframe(
    horizontal=Axes(Loop(2.04, 0.35, 0.49, 10.6), lag=0.25, drag=1.1, top_speed=12.0),
    vertical=Axes(Loop(3.65, 1.34, 0.0, 10.95), lag=0.064, drag=0.86, top_speed=3.0),
    delay=0.02,
    top_descent=1.5,
)
"""PX4 1.16 on its SIH quadrotor."""

AUTOPILOTS = {"arducopter": ARDUCOPTER, "px4": PX4}
