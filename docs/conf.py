"""Sphinx settings. The pages are Markdown, so that they read as well on a code host."""

project = "lpsmooth"
author = copyright = "The lpsmooth developers"
extensions = ["myst_parser", "sphinx.ext.autodoc", "numpydoc"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
autodoc_member_order = "bysource"
autodoc_typehints = "none"
numpydoc_show_class_members = False
html_theme_options = {"page_width": "1150px"}
