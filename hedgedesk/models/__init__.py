"""Statistics on returns: filters, estimation and forecasts. Knows no price, money or table."""
