"""What every other folder may use: errors, array types, progress, limits, the ARKit names, and safe files."""
