"""What is saved between runs."""
