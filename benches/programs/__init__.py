"""Binary and mixed-integer programs."""
