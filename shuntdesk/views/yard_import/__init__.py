"""Set up › Import yard: choosing an area of track data, and seeing what was made of it."""
