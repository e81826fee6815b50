"""The spread of the returns over seeded draws of the uncertain inputs."""
