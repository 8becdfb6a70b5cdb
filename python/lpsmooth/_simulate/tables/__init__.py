"""The model, tabulated around its estimate, so that the kernel can refit it without calling it."""
