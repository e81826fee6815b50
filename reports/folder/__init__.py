"""The results folder: what it holds, and how it is replaced as a whole or not at all."""
