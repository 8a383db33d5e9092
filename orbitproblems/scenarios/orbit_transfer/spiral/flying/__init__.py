"""From a plan to an unaveraged flight that ends on the final orbit."""
