"""Speed, memory and quality, measured beside baselines and floors. docs/performance.md gives the method."""
