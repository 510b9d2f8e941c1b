"""The gRPC side of the services: the codec, bindings, serving and the client."""
