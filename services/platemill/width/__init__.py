"""The width service: at which widths a mould should cast."""
