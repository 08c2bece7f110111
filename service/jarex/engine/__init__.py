"""The mathematics: space encoding, transforms, Gaussian processes, acquisitions, batch choice."""
