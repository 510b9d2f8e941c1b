"""The planner's web console: a client of the coordinator, with no state and no token of its own."""
