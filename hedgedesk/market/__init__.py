"""Price files, calendars, futures contracts and returns."""
