"""How many observers a study needs, and how long each of them sits."""
