"""Files of atomic clusters."""
