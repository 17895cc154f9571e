"""Monte Carlo experiments on the radio, patrol and planning code, without flight."""
