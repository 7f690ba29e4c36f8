"""One page each: its layout, and thin callbacks."""
