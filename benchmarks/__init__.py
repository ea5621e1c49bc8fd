"""Measurements of speed and accuracy. Run each from the project's folder, as a module."""
