"""One module for each family of formats. A reader turns a parsed file into series."""
