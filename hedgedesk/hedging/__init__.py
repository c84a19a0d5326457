"""Hedge ratios, whole contracts, costs, P&L and utility."""
