"""The method of a run: the paper's pass, then the improving search. It knows nothing of NATS or gRPC."""
