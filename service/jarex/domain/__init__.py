"""What a campaign is: parameters, objectives, runs and errors. Depends on pydantic alone."""
