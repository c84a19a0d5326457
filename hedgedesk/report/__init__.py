"""The daily report, made from what was published."""
