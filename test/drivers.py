"""Stand-ins for the autopilots' drivers, with their real topic names, types, QoS and services."""

import time

from rcl_interfaces.msg import SetParametersResult
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.parameter import Parameter, parameter_value_to_python
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rig import BEST_EFFORT, MIDDLE, ZERO
from streams import local_position, message

from safe_barrier_ros.messages.outgoing import header, xyz
from safe_barrier_ros.nodes.base import LATCHED
from safe_barrier_ros.nodes.command_type import plan_launch
from safe_barrier_ros.nodes.messages import filled, service_class
from trials.probe import odometry

TICK = 0.02
PX4_QOS = QoSProfile(
    depth=1,
    reliability=ReliabilityPolicy.BEST_EFFORT,
    durability=DurabilityPolicy.TRANSIENT_LOCAL,
)


def launch(probe, fence, driver, namespace, **values):
    """Start both nodes as the driver's launch file does, and wait until the filter is ready."""
    values["state.autopilot_namespace"] = f"{probe.group.namespace}/{namespace}"
    files, parameters, topics = plan_launch(fence, None, driver, values)
    for node in ("safety_filter", "estimator"):
        probe.group.start(node, files, parameters, {**topics, "input": topics["cmd_safe"]})
    probe.until(lambda: "ready" in probe.group.log("safety_filter"))


def serve_parameters(probe, node, values):
    """Answer for another node's parameters, from a table that may change."""

    def answer(request, response):
        found = (Parameter(name, value=values.get(name)) for name in request.names)
        response.values = [each.get_parameter_value() for each in found]
        return response

    probe.create_service(GetParameters, f"{node}/get_parameters", answer)


def serve(probe, kind, name, answer):
    """Serve with a function from the request to the response's fields."""
    probe.create_service(
        service_class(kind), name, lambda request, response: filled(response, answer(request) or {})
    )


class Mavros:
    """It sends only what the autopilot has been asked for since its boot.

    PX4 sends its position at 1 Hz unasked, even when that is invalid. Neither sends the origin
    unless that one message is requested.
    """

    POSITION, ESTIMATOR, LANDED = 32, 230, 245

    def __init__(self, probe, autopilot, origin=(46.25, -72.75, 30.0), mode=None):
        self.is_px4, self.position, self.yaw, self.is_valid = autopilot == "px4", MIDDLE, 0.0, True
        self.mode = mode or ("OFFBOARD" if self.is_px4 else "GUIDED")
        self.plugins, self.parameters = {"mav_frame": "LOCAL_NED"}, {}
        self._senders = {
            self.POSITION: probe.sender("mavros/local_position/odom", "Odometry", BEST_EFFORT),
            self.ESTIMATOR: probe.sender("mavros/estimator_status", "EstimatorStatus", LATCHED),
            self.LANDED: probe.sender("mavros/extended_state", "ExtendedState", LATCHED),
            0: probe.sender("mavros/state", "State", LATCHED),
        }
        self._origins = probe.sender("mavros/global_position/gp_origin", "GeoPointStamped", LATCHED)
        vehicles = {"success": True, "vehicles": [{"autopilot": 12 if self.is_px4 else 3}]}
        serve(probe, "mavros_msgs/VehicleInfoGet", "mavros/vehicle_info_get", lambda _: vehicles)
        serve(probe, "mavros_msgs/MessageInterval", "mavros/set_message_interval", self._set_rate)
        serve(probe, "mavros_msgs/CommandLong", "mavros/cmd/command", self._command)
        for plugin in ("setpoint_velocity", "setpoint_position"):
            serve_parameters(probe, f"mavros/{plugin}", self.plugins)
        serve_parameters(probe, "mavros/param", self.parameters)
        self.boot(origin)
        probe.create_timer(TICK, self._publish)

    def boot(self, origin):
        self.origin, self._sent = origin, {}
        self.rates = {0: 1.0} | ({self.POSITION: 1.0, self.ESTIMATOR: 0.5} if self.is_px4 else {})

    def _set_rate(self, request):
        self.rates[request.message_id] = request.message_rate
        return {"success": True}

    def _command(self, request):
        if (request.command, request.param1) == (512, 49):
            place = dict(zip(("latitude", "longitude", "altitude"), self.origin, strict=True))
            self._origins.publish(message("GeoPointStamped", position=place))
        return {"success": True}

    def _publish(self):
        for number, sender in self._senders.items():
            if (time.monotonic() - self._sent.get(number, 0)) * self.rates.get(number, 0) > 0.8:
                self._sent[number] = time.monotonic()
                sender.publish(self._message(number))

    def _message(self, number):
        if number == self.POSITION:
            state = odometry(time.time(), self.position, ZERO, self.yaw)
            state.header.frame_id = "odom"
            return state
        if number == self.LANDED:
            return message("ExtendedState", landed_state=2)
        if number == self.ESTIMATOR:
            flags = ("velocity_horiz", "velocity_vert", "pos_vert_abs")
            valid = {f"{name}_status_flag": True for name in flags}
            return message("EstimatorStatus", pos_horiz_rel_status_flag=self.is_valid, **valid)
        return message("State", connected=True, armed=True, mode=self.mode)


class Px4:
    """PX4 1.17 behind its DDS agent. A reboot ends its topics, and starts its clock again."""

    def __init__(self, probe, origin):
        self._probe, self._senders, self.position = probe, {}, MIDDLE
        self.setpoints = probe.collect(
            "fmu/in/trajectory_setpoint", "TrajectorySetpoint", BEST_EFFORT
        )
        self.modes = probe.collect(
            "fmu/in/offboard_control_mode", "OffboardControlMode", BEST_EFFORT
        )
        self.boot(origin)
        probe.create_timer(TICK, self._publish)

    def boot(self, origin):
        self.origin, self._booted = origin, time.monotonic()
        for sender in self._senders.values():
            self._probe.destroy_publisher(sender)
        topics = {
            "VehicleLocalPosition": "vehicle_local_position_v1",
            "VehicleStatus": "vehicle_status_v1",
            "VehicleLandDetected": "vehicle_land_detected",
        }
        self._senders = {
            kind: self._probe.sender(f"fmu/out/{topic}", kind, PX4_QOS)
            for kind, topic in topics.items()
        }

    def _publish(self):
        (east, north, up), stamp = self.position, round(1e6 * (time.monotonic() - self._booted))
        place = dict(zip(("ref_lat", "ref_lon", "ref_alt"), self.origin, strict=True))
        flags = {"xy_global": True, "z_global": True, "timestamp_sample": stamp}
        for sent in (
            local_position(x=north, y=east, z=-up, **place, **flags),
            message("VehicleStatus", arming_state=2, nav_state=14),
            message("VehicleLandDetected"),
        ):
            sent.timestamp = stamp
            self._senders[type(sent).__name__].publish(sent)


class Crazyswarm:
    """A server with one Crazyflie, as shipped: the Mellinger controller and a pose at 10 Hz."""

    CONTROLLER = "cf231.params.stabilizer.controller"

    def __init__(self, probe):
        self.position, self.is_on, self.calls = MIDDLE, True, []
        # Its parameters say nothing of what crazyflies.yaml has sent to the firmware.
        self.parameters, self.firmware = {}, {self.CONTROLLER: 2}
        probe.create_service(SetParameters, "crazyflie_server/set_parameters", self._set)
        topics = {"FullState": "full_state", "Position": "position"}
        self.received = {
            kind: probe.collect(f"cf231/cmd_{topic}", kind)
            for kind, topic in (topics | {"VelocityWorld": "velocity_world"}).items()
        }
        self._poses = probe.sender("cf231/pose", "PoseStamped")
        serve_parameters(probe, "crazyflie_server", self.parameters)
        for kind, name in (("NotifySetpointsStop", "notify_setpoints_stop"), ("Land", "land")):
            serve(probe, f"crazyflie_interfaces/{kind}", f"cf231/{name}", self.calls.append)
        probe.create_timer(0.1, self._publish)

    def _set(self, request, response):
        for each in request.parameters:
            value = parameter_value_to_python(each.value)
            self.parameters[each.name] = self.firmware[each.name] = value
            response.results.append(SetParametersResult(successful=True))
        return response

    def _publish(self):
        if self.is_on:
            pose = {"position": xyz(self.position), "orientation": {"w": 1.0}}
            self._poses.publish(
                message("PoseStamped", header=header(time.time(), "world"), pose=pose)
            )
