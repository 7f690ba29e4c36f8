"""Speed and quality, measured beside a peer in one run."""
