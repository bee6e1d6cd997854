"""What importance, subset and line sampling share: a plan, then independent units until the goal is met."""
