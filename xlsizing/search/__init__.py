"""Search methods. They know genes, boxes and costs, and nothing of energy."""
