"""What surrounds the method in a run, on a cluster and in the library alike: options, the deadline, the last check."""
