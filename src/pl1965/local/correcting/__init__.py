"""What corrects: the step that moves points, and its plane fit, surface and Hausbrandt's mean."""
