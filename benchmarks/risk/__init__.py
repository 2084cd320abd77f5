"""What the hedge gains, how long it takes, and what planning again earns. All instances are synthetic."""
