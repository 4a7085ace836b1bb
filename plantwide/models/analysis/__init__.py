"""From a laboratory's analysis to a model's components: `sheet`, then `sample`, `fractions` and `placement`."""
