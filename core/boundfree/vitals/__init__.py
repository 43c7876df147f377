"""Heart and breathing rates."""
