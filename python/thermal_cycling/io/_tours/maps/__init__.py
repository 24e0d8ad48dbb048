"""Places on the globe: GeoJSON, GPX, KML, and the tables of routing services."""
