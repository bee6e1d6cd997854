"""The inner loops of the sampling methods. Points are (axis, point), and every array is contiguous."""
