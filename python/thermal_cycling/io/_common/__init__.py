"""What readers and writers of every format share."""
