"""The long, short or cash rule, its back-test, and the dating of past bull and bear markets."""
