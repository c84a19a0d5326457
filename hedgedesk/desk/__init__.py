"""The configuration and the run."""
