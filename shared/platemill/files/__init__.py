"""Days and plans on disk: what planners bring, and the clean forms that platemill writes."""
