# The hall of the swarm demo, its vehicles and the person who walks through. It goes after a UAV
# preset. Each filter is also given its own vehicle.name.
/**:
  ros__parameters:
    fence:
      margin: 0.3
      zones: [hall]
      hall: {shape: box, keep: in, min: [-8.0, -8.0, 0.0], max: [8.0, 8.0, 4.0]}
    vehicle.radius: 0.25
    swarm.members: [alpha, bravo, charlie, delta]
    obstacles:
      person: {topic: person, type: PoseStamped, radius: 0.3, speed: 1.4}
