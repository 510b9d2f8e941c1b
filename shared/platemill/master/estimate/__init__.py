"""A quick estimate of the value that template filling would give some pools of charges."""
