"""From bytes to bytes. This is what the `Offloader` may run in another process, so it knows nothing of the gateway."""
