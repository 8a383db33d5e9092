"""The physics that plans and flights share."""
