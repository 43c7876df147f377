"""The monitoring service. Its interface is HTTP and websockets; nothing here is public Python."""
