"""What is read off any fitted density: modes, contours and highest-density regions."""
