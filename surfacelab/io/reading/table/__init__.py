"""Reading tables of points, from text and from workbooks."""
