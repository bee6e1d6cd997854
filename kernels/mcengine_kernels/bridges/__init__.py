"""Highway bridges: the safety factor over a life, traffic and impact."""
