"""Send samples to a service and subscribe to its updates."""
