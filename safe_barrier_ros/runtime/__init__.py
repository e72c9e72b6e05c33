"""The filter's modes, its checks and its status, and the estimator's. Time is an argument."""
