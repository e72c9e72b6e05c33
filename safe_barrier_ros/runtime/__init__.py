"""The logic of the filter and of the estimator, without ROS. The caller passes in the time.

Start with `safety_filter.SafetyFilter`, which validates each state (`health`), works out who is
flying (`supervisor`), and calls the control law or a `fallback`. `learner` runs the estimator, and
`guard.Guard` joins the two for use from Python.
"""
