"""The vocabulary that every layer shares: errors, time, events and options. Nothing here imports a heavy library."""
