"""Mother-plate design, in its three invocations: free width, fixed width and template filling."""
