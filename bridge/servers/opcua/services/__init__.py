"""From a client's bytes to the services of OPC UA part 4, and back."""
