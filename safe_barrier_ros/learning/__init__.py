"""Two estimators of the vehicle's dynamics, and the `Estimate` that either hands to the filter.

`ensemble/` is the default for setpoints: it rules out models of the vehicle and its autopilot.
`paper/` bounds f and g in ``x2' = f(x) + g(x) u``, for other inputs and for the paper's laws.
"""
