"""Files and folders, which are known by their rows and can be followed as they grow and rotate."""
