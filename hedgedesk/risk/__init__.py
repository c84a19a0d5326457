"""Value at risk and expected shortfall of what is held."""
