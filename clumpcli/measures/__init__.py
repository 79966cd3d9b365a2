"""From a network to tables: coefficients, scales, degrees, significance and explanations."""
