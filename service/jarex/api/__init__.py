"""The HTTP routes: thin wrappers around the use cases."""
