"""The whole system on one machine: NATS, the coordinator and the workers, as child processes."""
