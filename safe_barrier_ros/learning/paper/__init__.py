"""The paper's interval estimator, extended for noisy and delayed data. Start with estimator.py."""
