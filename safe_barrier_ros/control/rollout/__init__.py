"""The default law for setpoints, which passes one only if the vehicle can still stop after it.

Start with `decide.decide`, which is one step. `law.RolloutLaw` keeps the state between steps.

| Term | Meaning |
|---|---|
| nominal | The controller's setpoint, before it is filtered |
| mask | Which of position, velocity and acceleration a setpoint sets, on each axis |
| the stop | The backup controller, which brakes to a hover, or the setpoint that it gives now |
| flown models | The models of the vehicle that the filter simulates |
| central model | The one in the middle of that set, which serves as the point estimate |
| tube | A bound on every model's path, if a setpoint is held for one period and the stop follows |
| reach | How far a tube extends in one direction |
| wall | A plane of the fence or of the traffic that is near the tube |
| group | The two horizontal axes together, or the vertical axis |
| drift | The estimated disturbance acceleration, such as that of a steady wind |
| trim | The command that cancels the drift |
"""
