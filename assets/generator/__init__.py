"""Makes the demo clip: a walk from a lantern-lit arcade out to a terrace above the sea."""
