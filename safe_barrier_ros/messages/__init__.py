"""ROS messages to plain values and back: types, frames, stamps, markers and `estimate`."""
