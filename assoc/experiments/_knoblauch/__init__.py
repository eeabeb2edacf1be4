"""The experiments of Knoblauch, Palm and Sommer (2010), and the systems that they outline."""
