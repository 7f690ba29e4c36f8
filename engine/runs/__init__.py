"""What a background job does with a queued run."""
