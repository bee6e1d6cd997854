"""From a file or from objects to a checked, frozen `Study`."""
