"""The commands that start a plant's system, or talk to one."""
