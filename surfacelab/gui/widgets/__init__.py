"""Small widgets, colours and number formats that the whole window shares."""
