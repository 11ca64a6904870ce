"""Tables and plots as Markdown, CSV, JSON, LaTeX, HTML and image files."""
