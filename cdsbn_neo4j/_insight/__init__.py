"""The questions that can be asked of edges in memory, wherever they came from. Each searches, and gives a result."""
