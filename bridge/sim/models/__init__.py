"""What each instrument does, apart from how it is spoken to. Time is passed in."""
