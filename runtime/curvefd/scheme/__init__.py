"""The rows of the linear system."""
