"""Many nodes on one NATS JetStream cluster. Needs the `cluster` extra."""
