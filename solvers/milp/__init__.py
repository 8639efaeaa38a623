"""The sparse integer program and the engines that solve it."""
