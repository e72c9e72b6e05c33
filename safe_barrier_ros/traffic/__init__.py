"""What moves: other members of a swarm, and obstacles. Both reach the control law as planes."""
