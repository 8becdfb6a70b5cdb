"""The compiled kernel of lpsmooth: private, and free to change in any release."""
