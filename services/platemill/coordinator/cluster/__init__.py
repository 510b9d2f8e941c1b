"""Which coordinator leads, what the leader does, and backups of the stored state."""
