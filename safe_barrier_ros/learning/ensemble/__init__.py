"""The default estimator for setpoints, which rules out models. Start with elimination.py."""
