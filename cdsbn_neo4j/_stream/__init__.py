"""Playing events through a graph's window and its watches, and committing them batch by batch."""
