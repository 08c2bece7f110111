"""What is read off a fitted model. Pure functions of a snapshot, which run in a worker."""
