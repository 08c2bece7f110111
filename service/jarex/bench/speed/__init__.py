"""Time and memory of the service over HTTP, beside stock BoTorch."""
