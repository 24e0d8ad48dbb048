"""Tables of points, distances or legs, as text or in a workbook."""
