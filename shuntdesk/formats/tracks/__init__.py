"""Track data from OpenStreetMap and railML as a yard. Begin at `reading`."""
