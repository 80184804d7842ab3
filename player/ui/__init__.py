"""The player's window: `state` is its logic, `gl` its drawing and `panels` its controls."""
