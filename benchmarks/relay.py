"""The bare rclpy relay that the filter's round trip is compared with."""

import rclpy
from geometry_msgs.msg import TwistStamped

if __name__ == "__main__":
    rclpy.init()
    node = rclpy.create_node("relay")
    publisher = node.create_publisher(TwistStamped, "relay_out", 10)
    node.create_subscription(TwistStamped, "relay_in", publisher.publish, 10)
    rclpy.spin(node)
