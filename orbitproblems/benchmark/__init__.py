"""The benchmark suite: instances with fixed names, and the best front known for each."""
