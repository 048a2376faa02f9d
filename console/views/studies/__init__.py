"""The Compare and Sizing pages."""
