"""Finding the cells and the points that lie at or near given places."""
