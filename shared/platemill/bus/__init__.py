"""The NATS side of the services: work queues, the object store, the journal and the lease."""
