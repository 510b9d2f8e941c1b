"""Whether an input makes sense, be it from a file, an RPC or an event."""
