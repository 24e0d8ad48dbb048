"""Files of graphs and of QUBOs."""
