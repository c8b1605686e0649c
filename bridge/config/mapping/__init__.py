"""The mapping language: from a mapping file to the profile of one instrument."""
