"""The ROS 2 nodes: subscriptions, timers and parameters, and no decisions."""
