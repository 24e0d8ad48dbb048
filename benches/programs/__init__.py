"""Binary programs, and QUBOs with penalties."""
