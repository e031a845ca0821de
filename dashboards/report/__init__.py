"""A site's assessment as one HTML file, to print or to send."""
