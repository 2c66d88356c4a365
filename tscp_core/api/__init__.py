"""The whole job from Python: `joint_intervals`, `open_project`, and their result."""
