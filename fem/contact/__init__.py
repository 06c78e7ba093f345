"""Where the scales touch, and the laws that give the forces there."""
