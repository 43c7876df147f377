"""The web page. This package only carries its files, in `static/`."""
