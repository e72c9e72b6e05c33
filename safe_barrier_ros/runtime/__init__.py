"""What the nodes decide, without ROS: the time is always an argument."""
