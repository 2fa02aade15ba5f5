"""The mathematics: no database, broker or web."""
