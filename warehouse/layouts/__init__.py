"""Works out the `[[layout]]` of a file from its headers and from the sun."""
