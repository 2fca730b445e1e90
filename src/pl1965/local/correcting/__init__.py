"""The step that applies a local correction, and its plane fit, surface and Hausbrandt's mean."""
