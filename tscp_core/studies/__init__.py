"""Many runs: trials, sweeps, pins, the planner and the paper."""
