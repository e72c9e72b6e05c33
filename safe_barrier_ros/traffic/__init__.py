"""What moves: other members of a swarm, and obstacles. Both reach the control law as planes.

A new kind of obstacle that fits an upright cylinder is a call of `Obstacles.see`. Any other shape
goes into `Traffic`, whose docstring says how.
"""
