"""An existing grid: its editor, and its one-line diagram."""
