"""The paper's figures and claims, from its own equations."""
