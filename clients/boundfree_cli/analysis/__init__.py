"""What `boundfree analyze` makes of a recording: rates, a summary, files and a plot."""
