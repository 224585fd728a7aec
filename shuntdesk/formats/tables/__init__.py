"""CSV and XLSX: timetables, rosters and networks in, and move lists and diagrams out."""
