"""Matplotlib's drawing of pictures. It computes nothing, and is imported on first use."""
