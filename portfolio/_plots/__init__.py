"""Pictures of portfolios, frontiers and backtests."""
