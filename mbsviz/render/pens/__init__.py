"""What everything is drawn with: the pen, its colours, and images kept between frames."""
