"""Frozen, typed values. Their field names are those of the protos and of the files."""
