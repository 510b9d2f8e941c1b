"""Questions about a finished plan, which the method's own moves answer. It knows nothing of NATS or gRPC."""
