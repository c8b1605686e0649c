"""Users and certificates, as files in the state folder. The command line edits them too."""
