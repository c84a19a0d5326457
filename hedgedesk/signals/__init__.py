"""The long, short or cash rule."""
