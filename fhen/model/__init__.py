"""What the search and the rating share: the streams as arrays, the pinch targets, and the equations of a unit."""
