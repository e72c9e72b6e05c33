"""Drive the runtime without ROS, from a recording or a simulated plant."""
