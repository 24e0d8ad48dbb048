"""Checks of input that several families and file formats share."""
