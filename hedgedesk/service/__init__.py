"""The desk left to itself: the scheduler, the HTTP API and metrics."""
