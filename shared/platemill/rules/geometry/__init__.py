"""The sizes and sequences that the machines allow: cutting, rolling and casting."""
