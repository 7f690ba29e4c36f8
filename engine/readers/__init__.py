"""From the bytes of a file to profiles, weather and projects."""
