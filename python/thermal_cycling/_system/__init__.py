"""What the package needs from the process and the operating system."""
