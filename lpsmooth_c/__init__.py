"""The compiled kernel of lpsmooth: private, and free to change in any release."""

from pkgutil import extend_path

# In a checkout this folder of sources comes first on the path, and would hide the installed kernel.
__path__ = extend_path(__path__, __name__)
